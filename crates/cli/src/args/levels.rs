//! `--allow`, `--warn` and `--deny`, whose order across the three flags matters.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, Error, FromArgMatches};
use clrlint_engine::Level;

const FLAGS: [(&str, Level, &str); 3] = [
    ("allow", Level::Allow, "Switch off a rule, given by name, code or group"),
    ("warn", Level::Warn, "Switch on a rule or group, and report its findings as warnings"),
    ("deny", Level::Deny, "Switch on a rule or group, and report its findings as errors"),
];

/// The levels, in the order of the command line.
#[derive(Debug, Default)]
pub(crate) struct Levels(pub Vec<(String, Level)>);

impl Args for Levels {
    fn augment_args(command: Command) -> Command {
        command.args(FLAGS.map(|(flag, _, help)| {
            let arg = Arg::new(flag).long(flag).value_name("RULE").help(help);
            arg.action(ArgAction::Append).value_delimiter(',').help_heading("Rules")
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Levels {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let mut levels = Vec::new();
        for (flag, level, _) in FLAGS {
            let positions = matches.indices_of(flag).into_iter().flatten();
            let rules = matches.get_many::<String>(flag).into_iter().flatten();
            levels.extend(positions.zip(rules.map(|rule| (rule.trim().to_owned(), level))));
        }
        levels.sort_by_key(|&(position, _)| position);
        Ok(Self(levels.into_iter().map(|(_, level)| level).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}
