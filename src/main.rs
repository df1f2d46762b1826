fn main() -> std::process::ExitCode {
    varco::cli::main()
}
