#![no_std]
#![no_main]

#[panic_handler]
fn halt(_: &core::panic::PanicInfo) -> ! {
    loop {}
}

#[no_mangle]
extern "C" fn _start() -> u32 {
    core::hint::black_box(counter::triple as fn(u32) -> u32)(2)
}
