use rstar::primitives::Rectangle;
use rstar::{AABB, RTree};

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }
}

fn place(random: &mut Random) -> [f64; 2] {
    let town = random.below(40).min(random.below(40));
    let centre = [town * 7919 % 9000, town * 4177 % 9000];
    centre.map(|c| c as f64 + (random.below(60000) + random.below(60000)) as f64 / 100.0)
}

fn plot(random: &mut Random) -> Rectangle<[f64; 2]> {
    let corner = place(random);
    Rectangle::from_corners(corner, corner.map(|c| c + 3.0 + random.below(20) as f64))
}

fn main() {
    let mut random = Random(3);
    let buildings = RTree::bulk_load((0..20000).map(|_| plot(&mut random)).collect());
    let works = RTree::bulk_load((0..3000).map(|_| plot(&mut random)).collect());
    println!("{}", buildings.intersection_candidates_with_other_tree(&works).count());

    let mut vehicles: Vec<_> = (0..3000).map(|_| place(&mut random)).collect();
    let mut fleet = RTree::new();
    vehicles.iter().for_each(|&vehicle| fleet.insert(vehicle));
    let (mut seen, mut distance) = (0, 0.0);
    for _ in 0..4000 {
        let vehicle = &mut vehicles[random.below(3000)];
        fleet.remove(vehicle).expect("a known vehicle");
        *vehicle = vehicle.map(|c| c + random.below(101) as f64 - 50.0);
        fleet.insert(*vehicle);

        let caller = place(&mut random);
        distance += fleet
            .nearest_neighbor_iter_with_distance_2(&caller)
            .take(4)
            .map(|(_, d)| d.sqrt())
            .sum::<f64>();
        distance += buildings
            .nearest_neighbor(&caller)
            .map_or(0.0, |building| building.lower()[0] - caller[0]);
        seen += buildings
            .locate_in_envelope_intersecting(&AABB::from_corners(caller, caller.map(|c| c + 120.0)))
            .count();
        seen += fleet.locate_within_distance(caller, 10000.0).count()
            + buildings.locate_all_at_point(&caller).count();
    }
    println!("{seen} {distance:.1}");
}
