//! The shells' completion scripts and the man page, made from the arguments' definition.

use std::io::{self, Write};

use clap::builder::Resettable::Reset;
use clap::{Arg, Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use super::args::Cli;

pub fn completions(shell: Shell) -> String {
    let generate = |name: &'static str| {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Cli::command().name(name), name, &mut script);
        String::from_utf8_lossy(&script).into_owned()
    };
    match shell {
        // With a hyphen in the name, the cases are not named as they are looked for.
        Shell::Bash => generate("keya_jit").replace("-o default keya_jit", "-o default keya-jit"),
        Shell::Zsh => with_file_or_tool_first(&generate("keya-jit")),
        // Any other word is FILE, after which a run's options still apply.
        Shell::Fish => generate("keya-jit").replacen(
            "if set -q argv[1]",
            &format!("if contains -- \"$argv[1]\" {}", tools().join(" ")),
            1,
        ),
        _ => generate("keya-jit"),
    }
}

fn tools() -> Vec<String> {
    Cli::command()
        .get_subcommands()
        .map(Command::get_name)
        .chain(["help"])
        .map(String::from)
        .collect()
}

/// The generated script takes the first word to be FILE, and looks for a tool in the second.
fn with_file_or_tool_first(script: &str) -> String {
    let (before, after) = script.split_once("\":: :_keya-jit_commands\"").unwrap_or((script, ""));
    let before_file = before.trim_end().rsplit_once('\n').map_or(before, |lines| lines.0);
    let first = "\":: :{_alternative 'tools:tool:_keya-jit_commands' 'files:file:_files'}\"";
    let words = format!(
        "[[ $line[1] == ({}) ]] || line[1]=run\n        words=($line[1]",
        tools().join("|")
    );
    format!(
        "{before_file}\n{first}{}",
        after.replacen("words=($line[2]", &words, 1).replace("$line[2]", "$line[1]")
    )
}

/// One page, in which each tool has the options that a run has not.
pub fn man_page(out: &mut dyn Write) -> io::Result<()> {
    let name_alias = |arg: Arg| match (arg.get_help(), arg.get_visible_aliases().as_deref()) {
        (Some(help), Some([alias])) => arg.clone().help(format!("{help}; also spelled --{alias}")),
        _ => arg,
    };
    let mut command = Cli::command().disable_help_subcommand(true).mut_args(name_alias);
    command.build();
    let man = Man::new(command.clone());
    man.render_title(out)?;
    man.render_name_section(out)?;
    writeln!(out, ".SH SYNOPSIS")?;
    for usage in
        ["[OPTIONS] FILE", "[OPTIONS] \\-e CODE", "COMMAND [OPTIONS] ...", "help [COMMAND]"]
    {
        writeln!(out, "\\fBkeya\\-jit\\fR {usage}\n.br")?;
    }
    man.render_description_section(out)?;
    man.render_options_section(out)?;
    writeln!(out, ".SH COMMANDS")?;
    command.get_subcommands().try_for_each(|tool| describe(out, tool, &command))?;
    writeln!(out, ".SH \"EXIT STATUS\"")?;
    let statuses = [
        "The program ended.",
        "A fault while running: memory, input or output.",
        "Nothing ran.",
        "A limit was reached.",
    ];
    statuses
        .iter()
        .enumerate()
        .try_for_each(|(status, meaning)| writeln!(out, ".TP\n{status}\n{meaning}"))?;
    let examples = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    writeln!(out, ".SH EXAMPLES\n.nf")?;
    examples.lines().skip(1).try_for_each(|line| {
        writeln!(out, "{}", line.trim().replace('-', "\\-").replace('\'', "\\(aq"))
    })?;
    writeln!(out, ".fi")?;
    man.render_version_section(out)
}

fn describe(out: &mut dyn Write, tool: &Command, run: &Command) -> io::Result<()> {
    let is_shared = |arg: &&Arg| run.get_arguments().any(|other| other.get_id() == arg.get_id());
    let (shared, own): (Vec<&Arg>, Vec<&Arg>) = tool.get_arguments().partition(is_shared);
    let usage = tool.clone().render_usage().to_string().replace("Usage: ", "").replace('-', "\\-");
    writeln!(
        out,
        ".SS \"{usage}\"\n{}.",
        tool.get_about().map(ToString::to_string).unwrap_or_default()
    )?;
    let flags: Vec<String> = shared
        .iter()
        .filter_map(|arg| arg.get_long())
        .filter(|&flag| flag != "help")
        .map(|flag| format!("\\%--{flag}").replace('-', "\\-"))
        .collect();
    if !flags.is_empty() {
        writeln!(out, "Of the options above it takes {}.", flags.join(", "))?;
    }
    let bare = Command::new("tool").disable_help_flag(true);
    let plain = |arg: &Arg| {
        arg.clone().conflicts_with(Reset).required_unless_present(Reset).help_heading(None)
    };
    let mut options = Vec::new();
    Man::new(bare.args(own.into_iter().map(plain))).render_options_section(&mut options)?;
    String::from_utf8_lossy(&options)
        .lines()
        .filter(|line| !line.starts_with(".SH"))
        .try_for_each(|line| writeln!(out, "{line}"))
}
