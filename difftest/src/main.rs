#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: jqsem_libjq::allocator::Allocator = jqsem_libjq::allocator::Allocator;

fn main() -> std::process::ExitCode {
    jqsem::command_line()
}
