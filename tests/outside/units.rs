//! Arithmetic units from Verilog, as Yosys and ABC synthesise them: proved, and with bugs planted.

use fastrand::Rng;

use crate::random::seeds;
use crate::shell::Shell;

const SCRIPTS: [&str; 3] = ["strash", "strash; dc2", "strash; dch; if -K 4; strash"];

/// The statements that make `r` of `a` and `b`, and the constraint that `p` is wrong. Both have `N` for
/// the width.
const UNITS: [(&str, &str); 7] = [
    ("t = a*b; r = t >> N;", "p != a*b >> N"),
    ("t = a*b + 4; r = t >> 3;", "p != (a*b + 4) >> 3 (mod 2^N)"),
    ("r = a/b;", "b != 0; p != a/b"),
    ("r = a%b;", "b != 0; p != a%b"),
    (
        "t = (a[N-1] ? -a : a) & {N{1'b1}}; s = (b[N-1] ? -b : b) & {N{1'b1}}; r = t[N-1:0]/s[N-1:0];
         if (a[N-1] != b[N-1]) r = -r;",
        "b != 0; p != sdiv(a, b) (mod 2^N)",
    ),
    (
        "s = 0; for (i = N - 1; i >= 0; i = i - 1) begin
           s = {s[N-1:0], a[i]} + (b ^ {(N+1){~s[N]}}) + !s[N]; r[i] = ~s[N]; end",
        "b != 0; p != a/b",
    ),
    (
        "s = a; r = 0; for (i = N/2 - 1; i >= 0; i = i - 1) begin
           t = r << i + 1 | 1 << 2*i; if (s >= t) begin s = s - t; r[i] = 1; end end",
        "not (p*p <= a and a < (p + 1)^2)",
    ),
];

/// Writes `unit.aig`, `unit.aag` and `unit.sys`. Where the `bug` holds, the lowest bit is wrong.
fn synthesise(shell: &Shell, (body, wrong): (&str, &str), width: u32, script: &str, bug: &str) {
    let verilog = format!(
        "module unit #(parameter N = {width}) (input [N-1:0] a, b, output [N-1:0] p);
         reg [N-1:0] r; reg [N:0] s; reg [2*N-1:0] t; integer i;
         always @* begin {body} end assign p = r ^ ({bug}); endmodule\n"
    );
    shell.write("unit.v", verilog);
    let words = if wrong.contains("sdiv") {
        "width N\nvar a b p"
    } else {
        "width 2*N + 1\nvar a:N b:N p:N"
    };
    let system = format!("{words}\n{wrong}\n").replace("2*N + 1", &(2 * width + 1).to_string());
    shell.write("unit.sys", system.replace('N', &width.to_string()));
    let steps = "read_verilog unit.v; synth -flatten -noabc; aigmap; write_aiger -symbols unit.aig";
    shell.expect(&format!("yosys -q -p '{steps}'"), 0);
    shell.expect(&format!("yosys-abc -q 'read unit.aig; {script}; write_aiger -s unit.aig'"), 0);
}

#[test]
fn units_are_proved_with_certificates() {
    let shell = Shell::new();
    for (unit, script) in UNITS.into_iter().zip(SCRIPTS.iter().cycle().skip(2)) {
        synthesise(&shell, unit, 12, script, "0");
        shell.expect("bv2sat solve unit.sys --circuit unit.aig --certificate proof", 20);
        let checked = shell.expect("bv2sat check unit.sys proof --circuit unit.aig", 0);
        assert_eq!(checked, "verified\n", "{unit:?}");
    }
}

#[test]
fn a_rare_bug_is_found() {
    let shell = Shell::new();
    for (unit, script) in UNITS.into_iter().zip(SCRIPTS.iter().cycle()) {
        synthesise(&shell, unit, 12, script, "a == 3001 && b == 77");
        let model = shell.expect("bv2sat solve unit.sys --circuit unit.aig", 10);
        assert!(model.starts_with("sat\na=3001 b=77 "), "{unit:?}: {model}");
    }
}

/// Counting takes neither sweeping nor an argument.
#[test]
fn a_flipped_wire_is_a_bug_just_if_some_input_shows_it() {
    let shell = Shell::new();
    for unit in UNITS {
        synthesise(&shell, unit, 6, SCRIPTS[2], "0");
        let text = shell.expect(
            "yosys -q -p 'read_aiger unit.aig; write_aiger -ascii -symbols /dev/stdout'",
            0,
        );
        let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
        let is_gate = |line: &String| {
            line.split(' ').all(|word| word.parse::<u32>().is_ok()) && line.split(' ').count() == 3
        };
        let gates: Vec<usize> = (0..lines.len()).filter(|&at| is_gate(&lines[at])).collect();
        for seed in seeds(8) {
            let at = gates[Rng::with_seed(seed).usize(..gates.len())];
            let right = lines[at].clone();
            let (rest, input) = right.rsplit_once(' ').unwrap();
            lines[at] = format!("{rest} {}", input.parse::<u32>().unwrap() ^ 1);
            shell.write("flipped.aag", lines.join("\n") + "\n");
            lines[at] = right;
            let count = shell.expect("bv2sat count unit.sys --circuit flipped.aag", 0);
            let solve = "bv2sat solve unit.sys --circuit flipped.aag --strategy circuits";
            shell.expect(solve, if count == "0\n" { 20 } else { 10 });
        }
    }
}
