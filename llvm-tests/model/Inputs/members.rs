extern "C" {
    fn yes();
}

pub struct Ring {
    pub flag: u8,
    pub len: usize,
}

impl Ring {
    #[inline(never)]
    pub unsafe fn check(&self) {
        if self.len == 0 {
            yes();
        }
    }
}

#[inline(never)]
pub unsafe fn scan(bytes: &[u8], at: usize) {
    if bytes[at] == b'a' {
        yes();
    }
}
