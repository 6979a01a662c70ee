//! `--external` with solvers that misbehave.

use crate::shell::Shell;

const SOLVE: &str = "bv2sat solve five.sys --strategy blast --external";

#[test]
fn a_failing_solver_is_an_error_and_never_an_answer() {
    let shell = Shell::new();
    for (script, words) in [
        ("kill -SEGV $$", "crashed"),
        ("echo s UNSATISFIABLE; kill -KILL $$", "crashed"),
        ("echo out of cheese >&2", "out of cheese"),
        ("echo c starting; exit 3", "gave no answer"),
        ("echo s SATISFIABLE; echo v 0", "false"),
        ("echo s SATISFIABLE; echo v one", "damaged"),
    ] {
        shell.write("my solver", script);
        let output = shell.run(&format!("{SOLVE} \"sh 'my solver'\""));
        assert!(
            output.status == 1 && output.out.is_empty() && output.err.contains(words),
            "{output:?}"
        );
    }
    assert!(shell.run(&format!("{SOLVE} no-such-solver")).err.contains("cannot be started"));
    for script in ["echo s UNKNOWN", "echo c out of time", "true", "timeout 0.01 sleep 9"] {
        shell.write("solver", script);
        assert_eq!(shell.expect(&format!("{SOLVE} 'sh solver'"), 0), "unknown\n");
    }
}

#[test]
fn no_child_outlives_a_time_out_or_a_signal() {
    let shell = Shell::new();
    // The grandchild holds a pipe open, so the reader ends only once it is dead.
    shell.write("solver", "exec 3> pipe; sleep 3600 & eval \"$1\"; wait");
    let with = |flags: &str| format!("cat pipe & {SOLVE} {flags}; status=$?; wait; exit $status");
    shell.expect("mkfifo pipe", 0);
    assert_eq!(shell.expect(&with("'sh solver true' --timeout 3"), 0), "unknown\n");
    assert_eq!(shell.expect(&with("'sh solver \"kill -TERM $PPID\"'"), 143), "");
}
