//! Finds the newest version that meets each of some requirements.
use semver::{Version, VersionReq};

fn main() {
    checks::repeat("manual.xml", 150, |text| {
        let spelled = |(number, line): (usize, &str)| {
            format!("{}.{}.{number}", line.len() / 20, line.len() % 20)
        };
        let mut all = Vec::from_iter(
            text.lines().enumerate().map(|line| spelled(line).parse::<Version>().unwrap()),
        );
        all.sort();
        let wanted = all
            .iter()
            .step_by(50)
            .map(|version| VersionReq::parse(&format!("~{version}")).unwrap());
        wanted.filter_map(|wanted| all.iter().rposition(|version| wanted.matches(version))).sum()
    });
}
