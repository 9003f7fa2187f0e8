fn main() -> std::process::ExitCode {
    resolvent::cli::deblur()
}
