use chrono::{DateTime, Datelike, Duration, NaiveDate, NaiveDateTime, Utc};
use semver::{Version, VersionReq};
use url::Url;
use workloads::{Dice, keep, run};

fn repeat(round: fn(&mut Dice)) {
    let mut dice = Dice::new(1);
    (0..10_000).for_each(|_| round(&mut dice));
}

fn main() {
    run(&[
        ("server", || {
            repeat(|dice| {
                let (target, agent) = (dice.url(), dice.phrase(12));
                let text = format!(
                    "GET {target} HTTP/1.1\r\nHost: a.org\r\nUser-Agent: {agent}\r\nAccept: */*\r\n\r\n"
                );
                keep(
                    httparse::Request::new(&mut [httparse::EMPTY_HEADER; 16])
                        .parse(text.as_bytes())
                        .unwrap(),
                );
                keep(Url::parse(&target).unwrap().query_pairs().count());
                let time = DateTime::from_timestamp(dice.below(1 << 31) as i64, 0).unwrap();
                keep((
                    time.to_rfc2822(),
                    time.to_rfc3339(),
                    time.format("%d/%b/%Y:%H:%M:%S %z").to_string(),
                ));
                keep(
                    Version::parse(&format!(
                        "{}.{}.{}",
                        dice.below(3),
                        dice.below(40),
                        dice.number(3)
                    ))
                    .unwrap(),
                );
            })
        }),
        ("crawler", || {
            repeat(|dice| {
                let (date, size) = (dice.timestamp(), dice.number(6));
                let text = format!(
                    "HTTP/1.1 200 OK\r\nDate: {date}\r\nContent-Type: text/html\r\nContent-Length: {size}\r\n\r\n"
                );
                keep(
                    httparse::Response::new(&mut [httparse::EMPTY_HEADER; 16])
                        .parse(text.as_bytes())
                        .unwrap(),
                );
                let link = format!(
                    "{}{}.html{}",
                    dice.pick(&["../", "/", "", "./a/"]),
                    dice.phrase(2),
                    dice.pick(&["", "#top"])
                );
                keep(Url::parse(&dice.url()).unwrap().join(&link).unwrap().to_string());
                keep(
                    (date.parse::<DateTime<Utc>>().unwrap() + Duration::hours(size as i64))
                        .weekday(),
                );
                let range =
                    format!(">={}.{}, <{}", dice.below(3), dice.below(20), 1 + dice.below(4));
                keep(VersionReq::parse(&range).unwrap().matches(&Version::new(
                    1,
                    dice.number(2),
                    0,
                )));
            })
        }),
        ("client", || {
            repeat(|dice| {
                let mut url =
                    Url::parse(&format!("http://10.0.0.{}:8080/api/v1", dice.below(256))).unwrap();
                url.query_pairs_mut().append_pair("q", &dice.phrase(4)).append_pair("page", "2");
                let (path, cookie) = (&url[url::Position::BeforePath..], dice.url().repeat(4));
                let text = format!(
                    "POST {path} HTTP/1.1\r\nCookie: {cookie}\r\nConnection: close\r\n\r\n"
                );
                keep(
                    httparse::Request::new(&mut [httparse::EMPTY_HEADER; 16])
                        .parse(text.as_bytes())
                        .unwrap(),
                );
                let time =
                    NaiveDateTime::parse_from_str(&dice.timestamp(), "%Y-%m-%dT%H:%M:%SZ").unwrap();
                keep((
                    time.date() - NaiveDate::default(),
                    time.iso_week(),
                    time.format("%A, %e %B %Y").to_string(),
                ));
                let version = |dice: &mut Dice| {
                    format!("0.{}.1{}", dice.below(3), dice.pick(&["", "", "-rc.1", "-beta+7"]))
                };
                let [first, second] = [0; 2].map(|_| Version::parse(&version(dice)).unwrap());
                keep((
                    first.cmp(&second),
                    first.to_string(),
                    VersionReq::parse("^0.1.1").unwrap().matches(&second),
                ));
            })
        }),
    ]);
}
