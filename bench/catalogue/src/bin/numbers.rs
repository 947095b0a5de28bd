use rust_decimal::Decimal;
use workloads::{Dice, keep, run};

fn main() {
    run(&[
        ("invoices", || {
            let (mut dice, mut total) = (Dice::new(1), Decimal::ZERO);
            for _ in 0..30_000 {
                let price: Decimal =
                    format!("{}.{:02}", dice.number(4), dice.below(100)).parse().unwrap();
                total +=
                    (price * Decimal::from(dice.number(2)) * Decimal::new(1075, 3)).round_dp(2);
                keep(total.to_string());
            }
        }),
        ("quotes", || {
            let mut dice = Dice::new(2);
            let mut prices = Vec::from_iter(
                (0..20_000).map(|_| Decimal::new(dice.number(9) as i64, dice.below(5) as u32)),
            );
            prices.sort();
            keep(prices.windows(2).map(|pair| pair[1] - pair[0]).sum::<Decimal>());
        }),
        ("loans", || {
            for rate in 1..200 {
                let rate = Decimal::ONE + Decimal::new(rate, 4) / Decimal::from(12);
                keep(
                    (0..120).fold(Decimal::from(1000), |debt, _| {
                        debt * rate - debt / Decimal::from(90)
                    }),
                );
            }
        }),
    ]);
}
