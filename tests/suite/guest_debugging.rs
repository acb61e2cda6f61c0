//! Guest programs at the prompt and on the command line, in their own terms.

use crate::{Ran, folder_with, regsim};

const SUM: &str = "Var Total
Func Twice
{
  Param S
  Add S, S
  Mov _RetVal, S
}
Func _Main
{
  Var I
  Var S
  Var Seen[2]
  Mov I, 3
  Mov S, 0
L:
  Add S, I
  Dec I
  JG I, 0, L
  Mov Seen[1], 9
  Push S
  Call Twice
  Mov Total, _RetVal
}
";

const MULTIPLY: &str = "(LOOP)\n@R1\nMD=M-1\n@END\nD;JLT\n@R0\nD=M\n@R2\nM=M+D\n@x\nM=M+1\n@LOOP\n0;JMP\n(END)\n@END\n0;JMP\n";

fn session(name: &str, program: &str, commands: &str) -> Ran {
    let folder = folder_with(&[(name, program)]);
    regsim(&format!("repl {name}"))
        .within(&folder)
        .stdin(commands)
        .run()
}

#[track_caller]
fn has_in_order(text: &str, wanted: &[&str]) {
    let mut lines = text
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" "));
    for phrase in wanted {
        assert!(
            lines.any(|line| line == *phrase),
            "no `{phrase}` in its place in:\n{text}"
        );
    }
}

#[test]
fn xvm_variables_hide_the_registers_of_the_translation() {
    let commands = "break 17\nstart\ncontinue\nprint S\nprint (* S I)\nget d\ndelete\nbreak 6\ncontinue\nprint S\nstack\nprint I\ncontinue\nprint Total\nprint Seen[1]\n";
    let ran = session("sum.xasm", SUM, commands);
    let stack = [
        "5 12 the variable S",
        "4 9 the variable Seen[1]",
        "3 null the variable Seen[0]",
        "2 6 the variable S",
    ];
    has_in_order(
        &ran.stdout,
        &[&["5", "10", "12"], &stack[..], &["12", "9"]].concat(),
    );
    assert!(
        ran.stderr
            .contains("`d` is a register that the translation uses")
    );
    assert!(ran.stderr.contains("`I` has no value at this point"));
}

#[test]
fn a_step_can_go_by_lines_and_a_watchpoint_by_a_variable() {
    let ran = session(
        "sum.xasm",
        SUM,
        "break 16\nstart\ndelete\nstep line\nstep line 2\nwatch S\ncontinue\n",
    );
    let wanted = [
        ";; sum.xasm:17: Dec I",
        "S = 3",
        ";; sum.xasm:16: Add S, I",
        "I = 2",
        "watchpoint 2: S changed from 3 to 5",
    ];
    has_in_order(&ran.stdout, &wanted);
}

#[test]
fn hack_memory_is_set_read_and_watched_by_name() {
    let folder = folder_with(&[("Mult.asm", MULTIPLY)]);
    let run = |options: &str| regsim(&format!("run Mult.asm {options}")).within(&folder);
    assert_eq!(
        run("--set R0=6 R1=7 --get R2 x --expect RAM[2]=42").output(),
        "42\n7\n"
    );
    assert_eq!(
        run("--set n=5 R1=2 --get R2 --json").json(0)["variables"]["R2"],
        "10"
    );
    run("--set R0=40000").ends_with(2, &["from -32768 to 32767"]);
    let ran = session(
        "Mult.asm",
        MULTIPLY,
        "set R0=6 R1=7\nwatch R2\nstart\nset R0=100\ncontinue\nreset\nstart\n",
    );
    let changes = ["0 to 6", "6 to 106", "0 to 6"]
        .map(|change| format!("watchpoint 1: R2 changed from {change}"));
    has_in_order(&ran.stdout, &changes.each_ref().map(String::as_str));
}

#[test]
fn hack_vm_segments_are_read_by_name() {
    let program = "function Sys.init 1\npush constant 7\npop temp 0\npush constant 8\npop static 1\npush constant 0\nlabel A\ngoto A\n";
    let ran = session(
        "Sys.vm",
        program,
        "break 6\nstart\nprint static[1]\nprint SP\nprint temp[0]\n",
    );
    has_in_order(&ran.stdout, &["8", "257", "7"]);
}

#[test]
fn lua_has_locals_upvalues_and_globals() {
    let commands =
        "break 5 if (= a 3)\nstart\nprint c\nprint step\nprint total\nwatch total\ncontinue\n";
    let ran = regsim("repl tests/guests/lua/variables.luac")
        .stdin(commands)
        .run();
    has_in_order(
        &ran.stdout,
        &[
            "\"x3\"",
            "2",
            "6",
            "watchpoint 2: total changed from 6 to 12",
        ],
    );
}

#[test]
fn scripts_have_the_forms_of_the_courses_tools() {
    let script = "load \"My P.asm\", compare-to T.cmp, breakpoint PC 9, clear-breakpoints,\noutput-list ROM[0]%D1.6.1 ROM[9] A; ticktock; output;";
    let table = "| ROM[0] |ROM| A |\n|      3 | 0 | 1 |\n";
    let folder = folder_with(&[
        ("My P.asm", "@3\n(E)\n@E\n0;JMP\n@-1\n"),
        ("T.tst", script),
        ("T.cmp", &format!("{table}| more |\n")),
    ]);
    let phrases = ["does not stop the run", "were not compared", "top bit set"];
    assert_eq!(
        regsim("run T.tst")
            .within(&folder)
            .ends_with(0, &phrases)
            .stdout,
        table
    );
}

#[test]
fn a_programs_own_text_stays_out_of_a_scripts_table() {
    let program =
        "function Main.main 0\npush constant 42\ncall Output.printInt 1\nlabel W\ngoto W\n";
    let folder = folder_with(&[
        ("Main.vm", program),
        (
            "T.tst",
            "load, output-list RAM[16]%D1.6.1; repeat 20 { vmstep; } output;",
        ),
    ]);
    assert_eq!(
        regsim("run T.tst").within(&folder).output(),
        "|RAM[16] |\n42\n|      0 |\n"
    );
}
