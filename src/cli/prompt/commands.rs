//! The commands that start with `/`, and the help that lists them.

use super::shell::{self, At, Editor};
use super::{Prompt, VERSION, names};
use crate::cli::console::{print, print_line};
use crate::cli::options::{COLLECTORS, ENGINES, MARKERS, SCANNERS, word};
use crate::cli::status::CommandError;
use crate::cli::{figures, size, target};
use std::env;
use std::io::{self, IsTerminal};

type Done = Result<(), CommandError>;

pub struct Command {
    pub name: &'static str,
    /// Whether it can be abbreviated to its first letter.
    short: bool,
    /// Its argument, as the help shows it. Empty if it takes none.
    argument: &'static str,
    /// Empty for a command that is only accepted for mira's sake.
    help: &'static str,
    run: fn(&mut Prompt, &str) -> Done,
}

const fn long(
    name: &'static str,
    argument: &'static str,
    help: &'static str,
    run: fn(&mut Prompt, &str) -> Done,
) -> Command {
    Command { name, short: false, argument, help, run }
}

impl Command {
    const fn or_short(self) -> Command {
        Command { short: true, ..self }
    }
}

#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    long("edit", "[FILE]", "edit the current script, or another", edit).or_short(),
    long("file", "[FILE]", "name the current script, or change to another", file).or_short(),
    // The prompt answers `/let` itself, since the columns of its line matter.
    long("let", "[DEFINITION]", "define, or define again; alone, it takes lines up to a blank one", |_, _| Ok(())),
    long("forget", "[NAMES]", "drop definitions that were made at the prompt, or all of them", Prompt::forget),
    long("save", "", "add them to the end of the current script", Prompt::save),
    long("check", "", "show the errors and warnings that caulk check would", Prompt::check),
    long("find", "NAMES", "like ?NAMES, by the names they had before any alias", find),
    long("cd", "[FOLDER]", "change to a folder, or to your home", change_folder),
    long("trace", "EXPR", "show the calls that it makes of your functions; --only NAME chooses", Prompt::trace),
    long("profile", "EXPR", "chart the memory that an expression needs, and say what holds it", Prompt::profile),
    long("space", "EXPR | ...", "say how that grows, as in /space sum [1..n] | n <- [1000, 10000]", Prompt::space),
    long("count", "", "report the work of each evaluation", |it, _| set(&mut it.preferences.count, true)),
    long("nocount", "", "stop that", |it, _| set(&mut it.preferences.count, false)),
    long("gc", "", "report the collections of each evaluation", |it, _| set(&mut it.preferences.gc, true)),
    long("nogc", "", "stop that", |it, _| set(&mut it.preferences.gc, false)),
    long("hush", "", "leave out the prompt", |it, _| set(&mut it.hushed, true)),
    long("nohush", "", "show it", |it, _| set(&mut it.hushed, false)),
    long("heap", "[SIZE]", "show the limit on the heap, or set it, as in /heap 500MB", heap),
    long("editor", "[COMMAND]", "show the editor, or set it: % is the file and ! the line", editor),
    long("settings", "", "show the settings", settings).or_short(),
    long("version", "", "show caulk's version", |_, _| print_line(VERSION)).or_short(),
    long("man", "", "read the language reference", |_, _| show_manual()).or_short(),
    long("help", "", "show this list", help).or_short(),
    long("quit", "", "leave, as Ctrl-D does", |it, _| set(&mut it.finished, true)).or_short(),
    long("aux", "", "", help).or_short(),
    long("V", "", "", |_, _| print_line(VERSION)),
    long("miralib", "", "", library),
    long("dic", "[SIZE]", "", |_, _| print_line("there is no limit on the number of names")),
    long("recheck", "", "", |_, _| Ok(())),
    long("norecheck", "", "", |_, _| print_line("a changed script is always loaded again")),
    long("list", "", "", |_, _| print_line("scripts are not listed: errors quote their source")),
    long("nolist", "", "", |_, _| Ok(())),
];

const OTHER_FORMS: [(&str, &str); 11] = [
    ("EXPR", "print the value of an expression, in which $$ is the last one"),
    ("DEFINITION", "define a name, as in double n = 2 * n"),
    ("EXPR ::", "print its type"),
    ("EXPR &> FILE", "write its value to a file, in the background"),
    ("EXPR &>> FILE", "add its value to the end of a file"),
    ("EXPR &> OUT ERR", "keep its errors apart, in a second file"),
    ("?", "list the names in scope"),
    ("?NAMES", "show their types, where they are defined, and what they do"),
    ("??NAME", "open the source at its definition"),
    ("!COMMAND", "run a shell command"),
    ("!!", "run the last one again"),
];

pub fn run(prompt: &mut Prompt, name: &str, argument: &str) -> Done {
    let is_named = |it: &&Command| it.name == name || it.short && it.name[..1] == *name;
    let Some(command) = COMMANDS.iter().find(is_named) else {
        let near =
            COMMANDS.iter().find(|it| name.len() > 2 && strsim::osa_distance(it.name, name) < 2);
        let hint = near.map_or("/h lists them".into(), |it| format!("did you mean /{}?", it.name));
        return Err(CommandError::usage_with_hint(format!("there is no command `/{name}`"), hint));
    };
    if command.argument.is_empty() && !argument.is_empty() {
        return Err(CommandError::usage(format!("/{} takes nothing after it", command.name)));
    }
    (command.run)(prompt, argument)
}

fn set(switch: &mut bool, on: bool) -> Done {
    *switch = on;
    Ok(())
}

fn help(_: &mut Prompt, _: &str) -> Done {
    let commands = COMMANDS.iter().filter(|command| !command.help.is_empty()).map(|command| {
        let short = if command.short { format!(", /{}", &command.name[..1]) } else { "".into() };
        (format!("/{}{short} {}", command.name, command.argument), command.help)
    });
    let forms = OTHER_FORMS.map(|(form, help)| (form.to_owned(), help)).into_iter().chain(commands);
    let list: String = forms.map(|(form, help)| format!("{form:19}{help}\n")).collect();
    print(list + "\nIn a command, % stands for the current script. Tab completes names.\n")
}

fn edit(prompt: &mut Prompt, name: &str) -> Done {
    let (path, at) = match prompt.current.first_error() {
        _ if !name.is_empty() => (target::script_path(&prompt.path(name)), At::Start),
        Some(error) => (error.file, At::Preferably(error.line)),
        None => (prompt.current.path.clone(), At::Start),
    };
    prompt.editor.open(&path, at)?;
    prompt.refresh()
}

fn file(prompt: &mut Prompt, name: &str) -> Done {
    if name.is_empty() {
        return print_line(prompt.current.summary());
    }
    prompt.current.switch_to(target::script_path(&prompt.path(name)))?;
    prompt.remark(&prompt.current.summary())
}

fn find(prompt: &mut Prompt, originals: &str) -> Done {
    if originals.is_empty() {
        return Err(CommandError::usage("/find needs a name to look for"));
    }
    for original in originals.split_whitespace() {
        match names::found(prompt.current.script(), original) {
            lines if lines.is_empty() => drop(prompt.not_in_scope(original).report()),
            lines => print_line(lines.join("\n"))?,
        }
    }
    Ok(())
}

fn change_folder(prompt: &mut Prompt, name: &str) -> Done {
    let folder = prompt.path(if name.is_empty() { "~" } else { name });
    // Background jobs name their files relative to the current folder, so wait for them first.
    prompt.await_background();
    env::set_current_dir(&folder)
        .map_err(|error| CommandError::cannot(&format!("change to {folder:?}"), &error))?;
    prompt.refresh()
}

fn heap(prompt: &mut Prompt, size: &str) -> Done {
    // A bare number is mira's heap size, in cells. It was meant to make room, so it must not lower
    // the limit.
    if !size.bytes().all(|byte| byte.is_ascii_digit()) {
        prompt.settings.max_heap = Some(size::bytes(size).map_err(CommandError::usage)?);
    }
    let limit = figures::bytes(prompt.settings.for_machine().max_heap as u64);
    let answer = format!("the heap grows as needed, up to {limit}");
    if size.is_empty() { print_line(answer) } else { prompt.remark(&answer) }
}

fn editor(prompt: &mut Prompt, command: &str) -> Done {
    if command.is_empty() {
        return print_line(&prompt.editor.0);
    }
    prompt.editor = Editor(command.into());
    prompt.editor.remember()
}

fn library(prompt: &mut Prompt, _: &str) -> Done {
    match &prompt.current.options.library {
        Some(folder) => print_line(folder.display()),
        None => print_line("the standard environment is built in, and MIRALIB is not set"),
    }
}

fn settings(prompt: &mut Prompt, _: &str) -> Done {
    let switch = |on| if on { "on" } else { "off" }.to_owned();
    let size = |bytes: usize| figures::bytes(bytes as u64);
    let (chosen, machine) = (&prompt.settings, prompt.settings.for_machine());
    let rows = [
        ("script", Some(prompt.current.summary())),
        ("editor", Some(prompt.editor.0.clone())),
        ("count", Some(switch(prompt.preferences.count))),
        ("gc reports", Some(switch(prompt.preferences.gc))),
        ("hush", Some(switch(prompt.hushed))),
        ("optimiser", Some(switch(prompt.current.options.optimise))),
        ("engine", Some(word(ENGINES, chosen.engine).into())),
        ("collector", Some(word(COLLECTORS, chosen.collector).into())),
        ("marker", chosen.marker.map(|marker| word(MARKERS, marker).into())),
        ("scanner", chosen.scanner.map(|scanner| word(SCANNERS, scanner).into())),
        ("defragment", chosen.defragment.map(switch)),
        ("selectors", Some(switch(chosen.selectors))),
        ("elide", Some(switch(chosen.elide))),
        ("collect every", chosen.collect_every.map(size)),
        ("verify heap", chosen.verify_heap.then(|| switch(true))),
        ("max heap", Some(size(machine.max_heap))),
        ("max stack", Some(size(machine.max_stack))),
        ("timeout", chosen.timeout.map(figures::time)),
        ("max reductions", chosen.max_reductions.map(figures::count)),
        ("domains", chosen.domains.map(|count| count.to_string())),
        ("system", (!chosen.system).then(|| switch(false))),
    ];
    let row = |(name, value): (_, Option<String>)| Some(format!("{name:16}{}\n", value?));
    print(rows.into_iter().filter_map(row).collect::<String>())
}

pub fn show_manual() -> Done {
    let reference = include_str!("../../../docs/language.md");
    if io::stdout().is_terminal() && shell::page(reference) { Ok(()) } else { print(reference) }
}
