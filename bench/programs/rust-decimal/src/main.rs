use rust_decimal::{Decimal, Error, MathematicalOps, RoundingStrategy};

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }
}

fn invoices(random: &mut Random) -> Result<Decimal, Error> {
    let (tax, exchange): (Decimal, Decimal) = ("0.0825".parse()?, "1.08734".parse()?);
    let mut total = Decimal::ZERO;
    for _ in 0..10000 {
        let mut net = Decimal::ZERO;
        for _ in 0..=random.below(9) {
            let price: Decimal =
                format!("{}.{:02}", random.below(400), random.below(100)).parse()?;
            net += price * Decimal::from(1 + random.below(12));
        }
        if net > Decimal::new(5000, 0) {
            net -= (net * Decimal::new(35, 3)).round_dp(2);
        }
        let gross =
            net + (net * tax).round_dp_with_strategy(2, RoundingStrategy::MidpointAwayFromZero);
        total += (gross / exchange).round_dp(2).normalize().to_string().parse::<Decimal>()?;
    }
    Ok(total)
}

fn loan(mut balance: Decimal, yearly: Decimal, months: u64) -> Decimal {
    let rate = yearly / Decimal::from(12);
    let growth = (Decimal::ONE + rate).powu(months);
    let payment = (balance * rate * growth / (growth - Decimal::ONE)).round_dp(2);
    let mut paid = Decimal::ZERO;
    while balance > Decimal::ZERO {
        let interest = (balance * rate).round_dp(2);
        balance += interest - payment.min(balance + interest);
        paid += interest;
    }
    paid
}

fn call_option(spot: Decimal, strike: Decimal, volatility: Decimal, years: Decimal) -> Decimal {
    let rate = Decimal::new(3, 2);
    let spread = volatility * years.sqrt().expect("a positive time");
    let d =
        ((spot / strike).ln() + (rate + volatility * volatility / Decimal::TWO) * years) / spread;
    spot * d.norm_cdf() - strike * (-rate * years).exp() * (d - spread).norm_cdf()
}

fn main() -> Result<(), Error> {
    let mut random = Random(2);
    println!("{}", invoices(&mut random)?);
    let mut pick =
        |least: i64, range, scale| Decimal::new(least + random.below(range) as i64, scale);
    let (mut interest, mut value) = (Decimal::ZERO, Decimal::ZERO);
    for number in 0..600 {
        interest += loan(pick(2_000_000, 50_000_000, 2), pick(150, 700, 4), 60 * (1 + number % 6));
        value +=
            call_option(pick(9000, 2000, 2), pick(90, 20, 0), pick(20, 30, 2), pick(50, 150, 2));
    }
    println!("{interest} {}", value.round_dp(4));
    Ok(())
}
