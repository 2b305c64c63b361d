// The launcher that `dotnet tool install` copies. The SDK writes the path of the tool over the placeholder in `tool`.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

char tool[1025] = "c3ab8ff13720e8ad9047dd39466b3c8974e592c2fa383d4a3960714caef0c4f2";

int main(int count, char **args) {
    static char self[4096], path[6000];
    if (readlink("/proc/self/exe", self, sizeof self - 1) < 0) return 127;
    *strrchr(self, '/') = 0;
    snprintf(path, sizeof path, "%s/%s", self, tool);
    char **command = calloc(count + 2, sizeof *command);
    command[0] = "dotnet";
    command[1] = path;
    memcpy(command + 2, args + 1, (count - 1) * sizeof *command);
    execvp("dotnet", command);
    perror("dotnet");
    return 127;
}
