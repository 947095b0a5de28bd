pub struct Failure(pub String, pub u8);

impl From<u8> for Failure {
    #[inline(never)]
    fn from(status: u8) -> Self {
        Self(String::new(), status)
    }
}

unsafe extern "Rust" {
    safe fn in_memory(key: u32) -> Result<u64, u8>;
    safe fn in_registers(key: u32) -> Result<u32, u32>;
    safe fn in_a_niche(key: u32) -> std::io::Result<()>;
    safe fn went_on(value: u64);
}

#[unsafe(no_mangle)]
pub fn converted(key: u32) -> Result<u64, Failure> {
    let value = in_memory(key)?;
    went_on(value);
    Ok(value + 1)
}

#[unsafe(no_mangle)]
pub fn unchanged(key: u32) -> Result<u32, u32> {
    let value = in_registers(key)?;
    went_on(value.into());
    Ok(value / 3)
}

#[unsafe(no_mangle)]
pub fn by_select(key: u32) -> std::io::Result<u64> {
    in_a_niche(key)?;
    went_on(0);
    Ok(7)
}
