use spade::{ConstrainedDelaunayTriangulation, DelaunayTriangulation, Point2, RefinementParameters, Triangulation};

const ROUNDS: usize = 5;

fn main() {
    let mut state = 1_u64;
    let mut random = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 40) as f64 / 16777.216
    };
    let mut point = || Point2::new(random(), random());
    for _ in 0..ROUNDS {
        let mut mesh = DelaunayTriangulation::<Point2<f64>>::bulk_load((0..20000).map(|_| point()).collect()).unwrap();
        for _ in 0..1500 {
            mesh.insert(point()).unwrap();
            let nearest = mesh.nearest_neighbor(point()).unwrap().fix();
            mesh.remove(nearest);
        }
        let mut walled = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
        for _ in 0..400 {
            let (from, to) = (walled.insert(point()).unwrap(), walled.insert(point()).unwrap());
            if walled.can_add_constraint(from, to) {
                walled.add_constraint(from, to);
            }
        }
        walled.refine(RefinementParameters::new().with_max_allowed_area(200.0));
        println!("{} {}", mesh.num_inner_faces(), walled.num_inner_faces());
    }
}
