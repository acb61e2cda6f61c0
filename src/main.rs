fn main() -> std::process::ExitCode {
    regsim::command_line()
}
