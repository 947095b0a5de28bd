pub struct Failure(pub String, pub u8);

impl From<u8> for Failure {
    #[inline(never)]
    fn from(status: u8) -> Self {
        Self(String::new(), status)
    }
}

extern "Rust" {
    fn in_memory(key: u32) -> Result<u64, u8>;
    fn in_registers(key: u32) -> Result<u32, u32>;
    fn in_a_niche(key: u32) -> std::io::Result<()>;
    fn went_on(value: u64);
}

#[no_mangle]
pub unsafe fn converted(key: u32) -> Result<u64, Failure> {
    let value = in_memory(key)?;
    went_on(value);
    Ok(value + 1)
}

#[no_mangle]
pub unsafe fn unchanged(key: u32) -> Result<u32, u32> {
    let value = in_registers(key)?;
    went_on(value.into());
    Ok(value / 3)
}

#[no_mangle]
pub unsafe fn by_select(key: u32) -> std::io::Result<u64> {
    in_a_niche(key)?;
    went_on(0);
    Ok(7)
}
