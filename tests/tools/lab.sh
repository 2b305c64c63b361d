# shellcheck shell=bash
# What the shell scripts of this folder share. They read it with `source`.

# Where everything is installed that does not come from Debian.
# shellcheck disable=SC2034 # The scripts use it.
lab=${CLRLINT_LAB:-$HOME/.cache/clrlint-lab}

# install_debian PACKAGE...: installs the packages, unless all are there. That needs root.
install_debian() {
    [[ $(dpkg-query --show --showformat '${db:Status-Status}\n' "$@" 2>&1 | sort -u) != installed ]] || return 0
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" > /dev/null
}

# need COMMAND PACKAGE...: installs the packages, unless the command has come from elsewhere.
need() {
    command -v "$1" > /dev/null || install_debian "${@:2}"
}

# unpack_npm PACKAGE FOLDER: unpacks the package, and runs none of its scripts.
unpack_npm() {
    local archive
    archive=$(npm pack --silent --ignore-scripts "$1")
    mkdir -p "$2"
    tar -xzf "$archive" -C "$2" --strip-components 1
}

# Moves to a folder that is removed when the script ends.
enter_scratch() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
    cd "$scratch" || exit
}
