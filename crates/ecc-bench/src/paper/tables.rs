//! Tables I and II of the paper, with its sections IV-C (scaling) and IV-D (brake).

use super::{PaperRecord, PaperRun};

/// ΔTmax, w, SR, FR, Average, Best and AD calls.
const fn row(
    max_step: f64,
    weight: f64,
    rates: [u8; 2],
    average: f64,
    best: f64,
    calls: Option<u32>,
) -> PaperRun {
    let [success_rate, feasible_rate] = rates;
    PaperRun { max_step, weight, success_rate, feasible_rate, average, best, calls }
}

const BLANK: PaperRun = row(0.0, 1.0, [0, 0], 0.0, 0.0, None);

/// What holds for a problem unless its entry says otherwise.
const USUAL: PaperRecord = PaperRecord {
    lambda_bound: None,
    phi_bound: None,
    brake: false,
    scaled_components: &[],
    line_search: true,
    target: 0.0,
    is_starred: false,
    plain: BLANK,
    gb_pb_w: BLANK,
    pb_w: BLANK,
};

pub(crate) fn record(name: &str) -> Option<PaperRecord> {
    Some(match name {
        "coil" => PaperRecord {
            lambda_bound: Some(5.0),
            brake: true,
            target: 0.0126652,
            plain: row(0.4, 1.0, [100, 100], 0.0127216, 0.0126652, Some(5724)),
            gb_pb_w: row(0.4, 1.0, [100, 100], 0.0127166, 0.0126652, Some(5061)),
            pb_w: row(0.4, 1.0, [100, 100], 0.0127189, 0.0126652, Some(4811)),
            ..USUAL
        },
        "g01" => PaperRecord {
            lambda_bound: Some(10.0),
            brake: true,
            target: -15.0,
            plain: row(0.4, 1.0, [100, 100], -15.0, -15.0, Some(13934)),
            gb_pb_w: row(0.4, 1.0, [100, 100], -15.0, -15.0, Some(25958)),
            pb_w: row(0.4, 1.0, [100, 100], -15.0, -15.0, Some(15698)),
            ..USUAL
        },
        "g02" => PaperRecord {
            lambda_bound: Some(5.0),
            brake: true,
            target: -0.80362,
            plain: row(25.0, 1.0, [0, 100], -0.46705, -0.7324, None),
            gb_pb_w: row(2.5, 10.0, [16, 100], -0.77214, -0.80362, Some(64695)),
            pb_w: row(2.5, 10.0, [1, 100], -0.71032, -0.80354, Some(13832)),
            ..USUAL
        },
        "g03" => PaperRecord {
            phi_bound: Some(10.0),
            target: -1.0005,
            plain: row(1.0, 1.0, [1, 100], -0.15289, -1.00048, Some(10055)),
            gb_pb_w: row(1.0, 0.01, [100, 100], -1.00044, -1.0005, Some(7737)),
            pb_w: row(1.0, 0.01, [100, 100], -1.00045, -1.0005, Some(8807)),
            ..USUAL
        },
        "g04" => PaperRecord {
            lambda_bound: Some(1000.0),
            brake: true,
            target: -30665.54,
            plain: row(5.0, 1.0, [100, 100], -30665.54, -30665.54, Some(10014)),
            gb_pb_w: row(5.0, 1.0, [100, 100], -30665.54, -30665.54, Some(10014)),
            pb_w: row(5.0, 1.0, [100, 100], -30665.54, -30665.54, Some(10014)),
            ..USUAL
        },
        "g05" => PaperRecord {
            lambda_bound: Some(10.0),
            phi_bound: Some(10.0),
            scaled_components: &[2, 3],
            target: 5126.49805,
            is_starred: true,
            plain: row(0.35, 1.0, [100, 100], 5126.4977, 5126.4973, Some(69142)),
            gb_pb_w: row(0.35, 1.0, [3, 100], 5130.474, 5126.4972, Some(86913)),
            pb_w: row(0.35, 1.0, [67, 100], 5126.5449, 5126.4973, Some(72269)),
            ..USUAL
        },
        "g06" => PaperRecord {
            lambda_bound: Some(2000.0),
            target: -6961.8139,
            plain: row(0.001, 1.0, [100, 100], -6961.8139, -6961.8139, Some(10031)),
            gb_pb_w: row(0.001, 1.0, [100, 100], -6961.8139, -6961.8139, Some(10422)),
            pb_w: row(0.001, 1.0, [100, 100], -6961.8139, -6961.8139, Some(10027)),
            ..USUAL
        },
        "g07" => PaperRecord {
            lambda_bound: Some(5.0),
            target: 24.30621,
            plain: row(0.005, 1.0, [100, 100], 24.30621, 24.30621, Some(10045)),
            gb_pb_w: row(0.005, 1.0, [100, 100], 24.30621, 24.30621, Some(10044)),
            pb_w: row(0.005, 1.0, [100, 100], 24.30621, 24.30621, Some(10044)),
            ..USUAL
        },
        "g08" => PaperRecord {
            lambda_bound: Some(10.0),
            target: -0.09583,
            plain: row(10.0, 1.0, [100, 100], -0.09576, -0.09583, Some(9217)),
            gb_pb_w: row(10.0, 1.0, [100, 100], -0.09577, -0.09583, Some(9123)),
            pb_w: row(10.0, 1.0, [100, 100], -0.09577, -0.09583, Some(9061)),
            ..USUAL
        },
        "g09" => PaperRecord {
            lambda_bound: Some(5.0),
            target: 680.63006,
            plain: row(0.001, 1.0, [100, 100], 680.63006, 680.63006, Some(10071)),
            gb_pb_w: row(0.001, 1.0, [100, 100], 680.63006, 680.63006, Some(10069)),
            pb_w: row(0.001, 1.0, [100, 100], 680.63006, 680.63006, Some(10070)),
            ..USUAL
        },
        "g10" => PaperRecord {
            lambda_bound: Some(1000.0),
            brake: true,
            line_search: false,
            target: 7049.24802,
            plain: row(0.01, 1.0, [84, 84], 7049.24802, 7049.24802, Some(32045)),
            gb_pb_w: row(0.01, 1.0, [99, 100], 7072.32215, 7049.24802, Some(18307)),
            pb_w: row(0.01, 1.0, [94, 98], 7382.66361, 7049.24802, Some(21979)),
            ..USUAL
        },
        "g11" => PaperRecord {
            phi_bound: Some(10.0),
            target: 0.7499,
            plain: row(0.5, 1.0, [100, 100], 0.74995, 0.7499, Some(371)),
            gb_pb_w: row(0.5, 1.0, [100, 100], 0.74994, 0.7499, Some(466)),
            pb_w: row(0.5, 1.0, [100, 100], 0.74995, 0.7499, Some(377)),
            ..USUAL
        },
        "g12" => PaperRecord {
            lambda_bound: Some(10.0),
            target: -1.0,
            plain: row(20.0, 1.0, [100, 100], -0.99993, -1.0, Some(979)),
            gb_pb_w: row(20.0, 1.0, [100, 100], -0.99994, -0.99999, Some(1108)),
            pb_w: row(20.0, 1.0, [100, 100], -0.99994, -0.99999, Some(845)),
            ..USUAL
        },
        "g13" => PaperRecord {
            phi_bound: Some(5.0),
            target: 0.0541,
            is_starred: true,
            plain: row(0.01, 1.0, [100, 100], 0.05418, 0.05398, Some(60202)),
            gb_pb_w: row(0.01, 1.0, [11, 49], 0.35721, 0.05419, Some(82787)),
            pb_w: row(0.01, 1.0, [100, 100], 0.05419, 0.054, Some(63180)),
            ..USUAL
        },
        "g14" => PaperRecord {
            phi_bound: Some(50.0),
            brake: true,
            target: -47.76019,
            is_starred: true,
            plain: row(0.2, 1.0, [100, 100], -47.76109, -47.76109, Some(10235)),
            gb_pb_w: row(0.2, 1.0, [100, 100], -47.76108, -47.76109, Some(10230)),
            pb_w: row(0.2, 1.0, [100, 100], -47.76109, -47.76109, Some(10388)),
            ..USUAL
        },
        "g15" => PaperRecord {
            phi_bound: Some(10.0),
            target: 961.71502,
            plain: row(0.005, 1.0, [100, 100], 961.71507, 961.71503, Some(71854)),
            gb_pb_w: row(0.005, 1.0, [98, 99], 961.71506, 961.71502, Some(79634)),
            pb_w: row(0.005, 1.0, [100, 100], 961.71505, 961.71502, Some(74920)),
            ..USUAL
        },
        "g16" => PaperRecord {
            lambda_bound: Some(5.0),
            brake: true,
            target: -1.90516,
            plain: row(1.0, 1.0, [97, 100], -1.90172, -1.90516, Some(13490)),
            gb_pb_w: row(1.0, 1.0, [100, 100], -1.90516, -1.90516, Some(12082)),
            pb_w: row(1.0, 1.0, [100, 100], -1.90516, -1.90516, Some(13288)),
            ..USUAL
        },
        "g17" => PaperRecord {
            phi_bound: Some(5.0),
            scaled_components: &[5],
            target: 8853.53981,
            is_starred: true,
            plain: row(0.3, 1.0, [56, 94], 8878.79822, 8853.53985, Some(51814)),
            gb_pb_w: row(0.3, 1.0, [86, 100], 8860.79702, 8853.53979, Some(28884)),
            pb_w: row(0.3, 1.0, [98, 100], 8854.28091, 8853.53978, Some(34835)),
            ..USUAL
        },
        "g18" => PaperRecord {
            lambda_bound: Some(10.0),
            target: -0.86603,
            plain: row(0.5, 1.0, [100, 100], -0.86603, -0.86603, Some(23638)),
            gb_pb_w: row(0.5, 1.0, [100, 100], -0.86603, -0.86603, Some(21475)),
            pb_w: row(0.5, 1.0, [100, 100], -0.86603, -0.86603, Some(20375)),
            ..USUAL
        },
        "g19" => PaperRecord {
            lambda_bound: Some(5.0),
            brake: true,
            target: 32.65559,
            plain: row(0.001, 1.0, [100, 100], 32.65559, 32.65559, Some(10051)),
            gb_pb_w: row(0.001, 1.0, [100, 100], 32.65559, 32.65559, Some(10048)),
            pb_w: row(0.001, 1.0, [100, 100], 32.65559, 32.65559, Some(10052)),
            ..USUAL
        },
        "g21" => PaperRecord {
            lambda_bound: Some(100.0),
            phi_bound: Some(1000.0),
            brake: true,
            scaled_components: &[1, 2, 3, 4, 5, 6],
            target: 193.78692,
            is_starred: true,
            plain: row(5.0, 1.0, [75, 98], 193.82051, 193.78336, Some(36062)),
            gb_pb_w: row(5.0, 1.0, [91, 100], 193.78645, 193.78215, Some(35456)),
            pb_w: row(5.0, 1.0, [75, 98], 193.78693, 193.78308, Some(37531)),
            ..USUAL
        },
        "g22" => PaperRecord {
            lambda_bound: Some(1000.0),
            phi_bound: Some(1000.0),
            scaled_components: &[
                1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
            ],
            target: 236.43098,
            plain: row(0.003, 1.0, [2, 46], 370.05309, 236.37033, Some(100623)),
            gb_pb_w: row(0.003, 1.0, [0, 36], 561.75119, 237.23443, None),
            pb_w: row(0.003, 1.0, [0, 46], 1203.82862, 236.60736, None),
            ..USUAL
        },
        "g23" => PaperRecord {
            lambda_bound: Some(10000.0),
            phi_bound: Some(10000.0),
            brake: true,
            scaled_components: &[8],
            target: -400.0,
            is_starred: true,
            plain: row(0.1, 1.0, [98, 98], -400.00015, -400.00048, Some(16834)),
            gb_pb_w: row(0.1, 1.0, [100, 100], -400.00013, -400.00049, Some(15187)),
            pb_w: row(0.1, 1.0, [98, 98], -400.00013, -400.00049, Some(14985)),
            ..USUAL
        },
        "g24" => PaperRecord {
            lambda_bound: Some(10.0),
            target: -5.50801,
            plain: row(0.02, 1.0, [100, 100], -5.50801, -5.50801, Some(10011)),
            gb_pb_w: row(0.02, 1.0, [100, 100], -5.50801, -5.50801, Some(10011)),
            pb_w: row(0.02, 1.0, [100, 100], -5.50801, -5.50801, Some(10011)),
            ..USUAL
        },
        _ => return None,
    })
}
