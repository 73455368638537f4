//! The `ratebook` command, with the built-in products.

use std::{
    backtrace::{Backtrace, BacktraceStatus},
    io::{self, Write},
    panic::{self, UnwindSafe},
    process::ExitCode,
    sync::mpsc,
};

fn main() -> ExitCode {
    holding_panics(ratebook::main).unwrap_or_else(|messages| {
        let _ = io::stderr().write_all(messages.as_bytes());
        // Rust's own status for a panic.
        ExitCode::from(101)
    })
}

/// Gives the messages of panics only if one ends `run`. Other crates' parsers panic on some damaged
/// files, which the readers catch and report as errors. The hook is the whole process's, so no
/// library sets it.
fn holding_panics<T>(run: impl FnOnce() -> T + UnwindSafe) -> Result<T, String> {
    let (hold, held) = mpsc::channel();
    // Where a panic aborts, there is no later time to print it.
    if cfg!(panic = "unwind") {
        panic::set_hook(Box::new(move |panic| {
            let trace = Backtrace::capture();
            let _ = hold.send(match trace.status() {
                BacktraceStatus::Captured => format!("ratebook {panic}\n{trace}"),
                _ => format!("ratebook {panic}\n"),
            });
        }));
    }
    let result = panic::catch_unwind(run);
    drop(panic::take_hook());
    result.map_err(|_| held.try_iter().collect())
}

#[test]
fn a_panic_that_nothing_catches_is_told_from_any_thread() {
    let run = || std::thread::scope(|scope| drop(scope.spawn(|| panic!("a worker's fault"))));
    let messages = holding_panics(run).unwrap_err();
    assert!(messages.contains("main.rs") && messages.contains("a worker's fault"), "{messages}");
}
