use tiny_skia::*;

const CHARTS: usize = 4;

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }
}

fn chart(random: &mut Random) -> Option<Pixmap> {
    let mut canvas = Pixmap::new(480, 320)?;
    canvas.fill(Color::WHITE);
    let (mut paint, plain) = (Paint::default(), Transform::identity());
    let mut clip = Mask::new(480, 320)?;
    clip.fill_path(
        &PathBuilder::from_rect(Rect::from_ltrb(20.0, 10.0, 470.0, 300.0)?),
        FillRule::Winding,
        true,
        plain,
    );

    let mut grid = PathBuilder::new();
    for row in 1..10 {
        grid.move_to(20.0, row as f32 * 30.0);
        grid.line_to(470.0, row as f32 * 30.0);
    }
    paint.set_color_rgba8(160, 160, 160, 255);
    canvas.stroke_path(
        &grid.finish()?,
        &paint,
        &Stroke { dash: StrokeDash::new(vec![4.0, 3.0], 0.0), ..Stroke::default() },
        plain,
        None,
    );

    for series in 0..5u8 {
        let (mut curve, mut y) = (PathBuilder::new(), 60.0 + 45.0 * f32::from(series));
        curve.move_to(0.0, y);
        for step in 0..25 {
            let (x, next) = (step as f32 * 20.0, y + random.below(41) as f32 - 20.0);
            curve.cubic_to(x + 8.0, y, x + 12.0, next, x + 20.0, next);
            y = next;
        }
        let stroke = Stroke {
            width: 0.8 + f32::from(series),
            line_join: LineJoin::Round,
            line_cap: LineCap::Round,
            ..Stroke::default()
        };
        paint.set_color_rgba8(50 * series, 90, 250 - 50 * series, 255);
        canvas.stroke_path(&curve.clone().finish()?, &paint, &stroke, plain, Some(&clip));
        if series == 4 {
            curve.line_to(500.0, 300.0);
            curve.line_to(0.0, 300.0);
            curve.close();
            let stops = vec![
                GradientStop::new(0.0, Color::from_rgba8(200, 90, 50, 160)),
                GradientStop::new(1.0, Color::TRANSPARENT),
            ];
            paint.shader = LinearGradient::new(
                Point::from_xy(0.0, 180.0),
                Point::from_xy(0.0, 300.0),
                stops,
                SpreadMode::Pad,
                plain,
            )?;
            canvas.fill_path(&curve.finish()?, &paint, FillRule::EvenOdd, plain, None);
        }
    }

    for _ in 0..80 {
        let dot = PathBuilder::from_circle(0.0, 0.0, 2.0 + random.below(9) as f32)?;
        let place = Transform::from_translate(
            random.below(4800) as f32 / 10.0,
            random.below(3200) as f32 / 10.0,
        );
        paint.set_color_rgba8(30, random.below(256) as u8, 120, 180);
        canvas.fill_path(&dot, &paint, FillRule::Winding, place, None);
        paint.set_color(Color::BLACK);
        canvas.stroke_path(&dot, &paint, &Stroke { width: 1.5, ..Stroke::default() }, place, None);
    }
    Some(canvas)
}

fn main() {
    let mut random = Random(5);
    for _ in 0..CHARTS {
        let canvas = chart(&mut random).expect("a drawable chart");
        println!("{}", canvas.data().iter().step_by(31).map(|&byte| u64::from(byte)).sum::<u64>());
    }
}
