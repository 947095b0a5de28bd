use kurbo::simplify::{SimplifyOptions, simplify_bezpath};
use kurbo::{
    Affine, BezPath, Cap, Join, Line, ParamCurveNearest, Point, Shape, Stroke, StrokeOpts, Vec2,
    flatten, stroke,
};

const SHAPES: usize = 60;
const ICONS: [&str; 3] = [
    "M12 21.4l-1.5-1.3C5.4 15.4 2 12.3 2 8.5 2 5.4 4.4 3 7.5 3c1.7 0 3.4.8 4.5 2.1C13.1 3.8 14.8 3 16.5 3 19.6 3 22 5.4 22 8.5c0 3.8-3.4 6.9-8.5 11.6z",
    "M5 3h14a2 2 0 0 1 2 2v11a2 2 0 0 1-2 2h-8l-5 4v-4H5a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2z",
    "M3 18Q5 4 12 6T21 3v16q-4 3-9 1t-9 1z",
];

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }
}

/// A smooth closed curve, like the shore of an island.
fn island(random: &mut Random) -> BezPath {
    let count = 6 + random.below(14);
    let turn = std::f64::consts::TAU / count as f64;
    let points: Vec<_> = (0..count)
        .map(|i| {
            Point::new(120.0, 120.0)
                + Vec2::from_angle(i as f64 * turn) * (60 + random.below(60)) as f64
        })
        .collect();
    let at = |i: usize| points[i % count];
    let mut path = BezPath::new();
    path.move_to(at(1));
    for i in 0..count {
        path.curve_to(
            at(i + 1) + (at(i + 2) - at(i)) / 6.0,
            at(i + 2) - (at(i + 3) - at(i + 1)) / 6.0,
            at(i + 2),
        );
    }
    path.close_path();
    path
}

fn main() {
    let mut random = Random(4);
    let (mut count, mut measure) = (0, 0.0);
    for number in 0..SHAPES {
        let text = if number % 2 == 0 {
            island(&mut random).to_svg()
        } else {
            ICONS[number % 3].to_owned()
        };
        let mut path = BezPath::from_svg(&text).expect("a valid path");
        path.apply_affine(
            Affine::rotate_about(number as f64 * 0.1, Point::new(120.0, 120.0))
                * Affine::scale(240.0 / path.bounding_box().max_x()),
        );
        let mut style = Stroke::new(2.0 + random.below(8) as f64)
            .with_join([Join::Round, Join::Miter, Join::Bevel][random.below(3)]);
        if number % 5 == 0 {
            style = style.with_caps(Cap::Round).with_dashes(0.0, [24.0, 12.0]);
        }
        let outline = stroke(&path, &style, &StrokeOpts::default(), 0.05);
        flatten(&outline, 0.05, |_| count += 1);
        measure += outline.area().abs() + outline.perimeter(1e-4);
        count += simplify_bezpath(&path, 1.0, &SimplifyOptions::default()).elements().len();
        for _ in 0..100 {
            let cursor =
                Point::new(random.below(2400) as f64 / 10.0, random.below(2400) as f64 / 10.0);
            count += usize::from(outline.contains(cursor));
            measure += path
                .segments()
                .map(|segment| segment.nearest(cursor, 0.01).distance_sq)
                .fold(f64::MAX, f64::min)
                .sqrt();
            count += path
                .segments()
                .map(|segment| segment.intersect_line(Line::new(cursor, (120.0, 120.0))).len())
                .sum::<usize>();
        }
    }
    println!("{count} {measure:.0}");
}
