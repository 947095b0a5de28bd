use chrono::{
    DateTime, Datelike, Days, DurationRound, FixedOffset, Months, NaiveDateTime, TimeDelta, Weekday,
};
use std::collections::BTreeMap;
use std::error::Error;

const EVENTS: usize = 25000;

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut random = Random(1);
    let mut now = DateTime::parse_from_rfc3339("2009-03-14T01:59:26Z")?;
    let mut weeks = BTreeMap::<(i32, u32), i64>::new();
    let mut total = 0;
    for event in 0..EVENTS {
        now += TimeDelta::milliseconds(random.below(40_000_000) as i64);
        let zone =
            FixedOffset::east_opt([0, 0, 60, 120, -300, -480, 330, 540][random.below(8)] * 60)
                .ok_or("offset")?;
        let local = now.with_timezone(&zone);
        let read = match random.below(5) {
            0 | 1 => DateTime::parse_from_rfc3339(&local.to_rfc3339())?,
            2 => DateTime::parse_from_rfc2822(&local.to_rfc2822())?,
            3 => DateTime::parse_from_str(
                &local.format("%d/%b/%Y:%T %z").to_string(),
                "%d/%b/%Y:%T %z",
            )?,
            _ => NaiveDateTime::parse_from_str(
                &now.format("%F %H:%M:%S%.3f").to_string(),
                "%F %H:%M:%S%.f",
            )?
            .and_utc()
            .fixed_offset(),
        };
        let hour = read.duration_trunc(TimeDelta::hours(1))?;
        *weeks.entry((read.iso_week().year(), read.iso_week().week())).or_default() +=
            (read - hour).num_seconds();
        total += read.format("%A, %-d %B %Y at %-I:%M %p").to_string().len() as i64;
        if event % 10 == 0 {
            for month in 1..=24 {
                let mut due = read.date_naive() + Months::new(month);
                while matches!(due.weekday(), Weekday::Sat | Weekday::Sun) {
                    due = due + Days::new(1);
                }
                total += (due - read.date_naive()).num_days();
            }
        }
    }
    println!("{now} {} {} {total}", weeks.len(), weeks.values().sum::<i64>());
    Ok(())
}
