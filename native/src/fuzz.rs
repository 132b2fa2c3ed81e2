//! Seeded damage to good input, for tests.

pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 16) as usize % bound
    }

    /// Changes up to three of the first `within` bytes, and may cut the rest short.
    pub fn damage(&mut self, bytes: &[u8], within: usize) -> Vec<u8> {
        let mut damaged = bytes.to_vec();
        for _ in 0..self.below(4) {
            let value = [0, 1, 0xff, self.below(256) as u8][self.below(4)];
            damaged[self.below(within.min(bytes.len()))] = value;
        }
        if self.below(8) == 0 {
            damaged.truncate(self.below(within));
        }
        damaged
    }
}
