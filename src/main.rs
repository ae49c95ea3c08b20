fn main() -> std::process::ExitCode {
    frontage::run()
}
