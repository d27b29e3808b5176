//! Runs the `caulk` binary as a user would, in a folder of its own.

use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus};
use std::sync::{Arc, Once};
use std::time::{Duration, Instant};
use tempfile::TempDir;

pub const CAULK: &str = env!("CARGO_BIN_EXE_caulk");

/// Names the emulator that starts `caulk`, when that is built for another processor.
const EMULATOR_VARIABLE: &str = "CAULK_EMULATOR";

/// Ends a hang. It is far above what any test needs, and is no test of speed.
const HANG_TIMEOUT: Duration = Duration::from_secs(120);

/// The words that `--engine` takes in this build.
pub const ENGINES: &[&str] =
    if cfg!(feature = "native") { &["interpret", "auto", "native"] } else { &["interpret"] };

/// Each collector, with each of its parts.
pub const COLLECTORS: &[&str] = &[
    "--mark reversal --scan lazy",
    "--mark stack --scan eager",
    "--mark recursive",
    "--collector copying",
    "--collector compact",
    "--collector reference-marking",
];

/// Every choice of a level, one of `collectors` and an engine that can run with it.
pub fn matrix(collectors: &[&str]) -> Vec<String> {
    let mut rows = Vec::new();
    for engine in ENGINES {
        for collector in collectors
            .iter()
            .filter(|it| *engine == ENGINES[0] || !it.contains("reference-marking"))
        {
            rows.extend(
                ["-O0", "-O1"].map(|level| format!("{level} {collector} --engine {engine}")),
            );
        }
    }
    rows
}

/// A path from the top of the project.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of one kind in a folder of the project, in order. There must be some.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        entries.filter(|path| path.extension().is_some_and(|it| it == extension)).collect();
    paths.sort();
    assert!(!paths.is_empty(), "no .{extension} files in {folder}");
    paths
}

/// Whether an outside tool is installed. With `CI` set it must be, so that no test is skipped.
#[track_caller]
pub fn has_tool(name: &str, version_flag: &str) -> bool {
    let is_installed = Command::new(name).arg(version_flag).output().is_ok();
    if !is_installed {
        let is_required = std::env::var_os("CI").is_some_and(|value| !value.is_empty());
        assert!(!is_required, "{name} is not installed, and CI is set");
        eprintln!("skipped: {name} is not installed");
    }
    is_installed
}

pub fn stem(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

/// If the tests run as a background job Ctrl-C is ignored, and caulk would inherit that. A handler
/// is not inherited, so this installs one that does what the default does.
fn stop_ignoring_ctrl_c() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let (signal, always) = (signal_hook::consts::SIGINT, Arc::new(true.into()));
        signal_hook::flag::register_conditional_default(signal, always).unwrap();
    });
}

/// A temporary folder, which is the working directory and the home of what runs in it.
pub struct Folder(TempDir);

impl Folder {
    pub fn empty() -> Folder {
        stop_ignoring_ctrl_c();
        Folder(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `main.m`.
    pub fn with_script(source: &str) -> Folder {
        let folder = Folder::empty();
        folder.write("main.m", source);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: &str) -> Command {
        let emulator = std::env::var_os(EMULATOR_VARIABLE).filter(|_| program == CAULK);
        let mut command = Command::new(emulator.as_deref().unwrap_or(program.as_ref()));
        command.args(emulator.map(|_| program));
        let home = if cfg!(windows) { "USERPROFILE" } else { "HOME" };
        command.current_dir(self.0.path()).env(home, self.0.path()).env_remove("MIRALIB");
        command
    }

    /// `caulk` with the words of `line`.
    pub fn caulk(&self, line: &str) -> Command {
        let mut command = self.command(CAULK);
        command.args(line.split_whitespace());
        command
    }

    /// Runs `caulk` with the words of `line`, and no input.
    pub fn run(&self, line: &str) -> Outcome {
        Outcome::of(&mut self.caulk(line), "")
    }
}

#[derive(Debug)]
pub struct Outcome {
    /// `None` if a signal ended the process.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command, input: impl AsRef<[u8]>) -> Outcome {
        let [mut stdin, stdout, stderr] = [(); 3].map(|()| tempfile::tempfile().unwrap());
        stdin.write_all(input.as_ref()).unwrap();
        stdin.rewind().unwrap();
        command.stdin(stdin);
        command.stdout(stdout.try_clone().unwrap()).stderr(stderr.try_clone().unwrap());
        let status = wait(&mut command.spawn().unwrap()).code();
        Outcome { status, stdout: contents(stdout), stderr: contents(stderr) }
    }

    /// The output of a run that must have succeeded.
    #[track_caller]
    pub fn success(&self) -> &str {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        &self.stdout
    }

    /// The message of a run that must have failed with status 1.
    #[track_caller]
    pub fn failure(&self) -> &str {
        assert_eq!(self.status, Some(1), "{}", self.stderr);
        &self.stderr
    }

    /// A figure from `--stats=json`.
    #[track_caller]
    pub fn figure(&self, name: &str) -> u64 {
        let line = self.stderr.lines().last().unwrap_or_default();
        let figures: serde_json::Value = serde_json::from_str(line).expect(&self.stderr);
        figures[name].as_u64().expect(name)
    }
}

pub fn wait(child: &mut Child) -> ExitStatus {
    let start = Instant::now();
    loop {
        if let Some(status) = child.try_wait().unwrap() {
            return status;
        }
        if start.elapsed() > HANG_TIMEOUT {
            child.kill().unwrap();
        }
        std::thread::sleep(Duration::from_millis(1).max(start.elapsed() / 20));
    }
}

fn contents(mut file: File) -> String {
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
    String::from_utf8_lossy(&bytes).into()
}

/// Checks a snapshot in a subfolder of `snapshots/`.
#[track_caller]
pub fn snapshot(area: &str, name: &str, text: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(project("snapshots").join(area));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}
