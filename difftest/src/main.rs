fn main() -> std::process::ExitCode {
    jqsem::command_line()
}
