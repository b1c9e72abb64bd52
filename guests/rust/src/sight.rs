//! From the room to an eye's view.

use crate::stereo::{Eye, EyeView, Head};
use crate::{Point, Size};

impl Eye {
    /// The left, and then the right.
    pub const BOTH: [Self; 2] = [Self::Left, Self::Right];
}

impl Head {
    /// One of its eyes.
    pub const fn eye(&self, eye: Eye) -> EyeView {
        match eye {
            Eye::Left => self.left,
            Eye::Right => self.right,
        }
    }
}

fn dot(one: [f32; 3], other: [f32; 3]) -> f32 {
    one[0] * other[0] + one[1] * other[1] + one[2] * other[2]
}

impl EyeView {
    /// The matrix from the room to Onset's clip space, for depths from `near` to `far` metres. It is in columns, as WGSL
    /// has them, and needs no [`CLIP_CORRECTION`](crate::CLIP_CORRECTION).
    pub fn clip_from_room(&self, near: f32, far: f32) -> [[f32; 4]; 4] {
        let (x, y, z, w) = self.orientation;
        let own_axes = [
            [1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y + z * w), 2.0 * (x * z - y * w)],
            [2.0 * (x * y - z * w), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z + x * w)],
            [2.0 * (x * z + y * w), 2.0 * (y * z - x * w), 1.0 - 2.0 * (x * x + y * y)],
        ];
        let [left, right, up, down] =
            [self.left, self.right, self.up, self.down].map(|degrees| degrees.to_radians().tan());
        // `weight` is 1 for a point, and 0 for a direction.
        let project = |room: [f32; 3], weight: f32| {
            let [x, y, z] = own_axes.map(|axis| dot(axis, room));
            let (across, high) =
                ((2.0 * x + (right + left) * z) / (right - left), (2.0 * y + (up + down) * z) / (up - down));
            [across, -high, (z + near * weight) * far / (near - far), -z]
        };
        let (x, y, z) = self.position;
        [
            project([1.0, 0.0, 0.0], 0.0),
            project([0.0, 1.0, 0.0], 0.0),
            project([0.0, 0.0, 1.0], 0.0),
            project([-x, -y, -z], 1.0),
        ]
    }

    /// Where a point of the room is in a view of this size. None if it is not in front of the eye.
    pub fn pixel_of(&self, [x, y, z]: [f32; 3], size: Size) -> Option<Point> {
        let columns = self.clip_from_room(1.0, 2.0);
        let [across, down, _, depth] =
            [0, 1, 2, 3].map(|row| dot([0, 1, 2].map(|column| columns[column][row]), [x, y, z]) + columns[3][row]);
        let along = |clip: f32, pixels: u32| (clip / depth + 1.0) / 2.0 * pixels as f32;
        (depth > 0.0).then(|| Point::new(along(across, size.width), along(down, size.height)))
    }
}

#[test]
fn a_views_edges_and_depths_are_where_they_are_said_to_be() {
    // It is turned a quarter to the left, so it looks along −x, and the room's −z is on its right.
    let half = std::f32::consts::FRAC_1_SQRT_2;
    let eye = EyeView {
        position: (1.0, 2.0, 3.0),
        orientation: (0.0, half, 0.0, half),
        left: -45.0,
        right: 0.0,
        up: 45.0,
        down: -45.0,
    };
    for (point, (x, y)) in
        [([-1.0, 2.0, 3.0], (100.0, 25.0)), ([-1.0, 4.0, 5.0], (0.0, 0.0)), ([-1.0, 1.0, 4.0], (50.0, 37.5))]
    {
        let found = eye.pixel_of(point, Size::new(100, 50)).unwrap();
        assert!((found.x - x).hypot(found.y - y) < 1e-3, "{point:?} is at {found:?}");
    }
    assert_eq!(eye.pixel_of([2.0, 2.0, 3.0], Size::new(100, 50)), None);
    let columns = eye.clip_from_room(0.5, 4.0);
    let depth = |x: f32| {
        [2, 3].map(|row| x * columns[0][row] + 2.0 * columns[1][row] + 3.0 * columns[2][row] + columns[3][row])
    };
    assert!(depth(0.5)[0].abs() < 1e-5 && (depth(-3.0)[0] - depth(-3.0)[1]).abs() < 1e-5);
}
