use cozy_chess::util::{display_san_move, parse_san_move};
use cozy_chess::{Board, GameStatus, Move, Piece};

const GAMES: u32 = 6;
const VALUES: [i32; 6] = [100, 310, 330, 500, 900, 0];

fn moves(board: &Board) -> Vec<Move> {
    let mut moves = Vec::with_capacity(48);
    board.generate_moves(|some| {
        moves.extend(some);
        false
    });
    moves
}

fn after(board: &Board, step: Move) -> Board {
    let mut next = board.clone();
    next.play(step);
    next
}

fn perft(board: &Board, depth: u32) -> usize {
    if depth == 1 {
        moves(board).len()
    } else {
        moves(board).into_iter().map(|step| perft(&after(board, step), depth - 1)).sum()
    }
}

fn search(board: &Board, depth: u32, mut alpha: i32, beta: i32) -> (i32, Option<Move>) {
    if depth == 0 {
        let count = |colour, piece| board.colored_pieces(colour, piece).len() as i32;
        let side = board.side_to_move();
        let balance: i32 = Piece::ALL
            .iter()
            .map(|&piece| VALUES[piece as usize] * (count(side, piece) - count(!side, piece)))
            .sum();
        return (balance + (board.hash() % 16) as i32, None);
    }
    let mut best = None;
    for step in moves(board) {
        let score = -search(&after(board, step), depth - 1, -beta, -alpha).0;
        if score > alpha {
            (alpha, best) = (score, Some(step));
        }
        if alpha >= beta {
            break;
        }
    }
    (alpha, best)
}

fn main() {
    for game in 0..GAMES {
        let start =
            if game == 0 { Board::startpos() } else { Board::chess960_startpos(game * 131) };
        let (mut board, mut record, mut nodes) = (start.clone(), Vec::new(), 0);
        while board.status() == GameStatus::Ongoing && record.len() < 90 {
            let step = search(&board, 2, -30000, 30000).1.unwrap_or_else(|| moves(&board)[0]);
            record.push(display_san_move(&board, step).to_string());
            board.play(step);
        }
        let mut replay = start;
        for (ply, written) in record.iter().enumerate() {
            replay.play(parse_san_move(&replay, written).expect("a legal move"));
            replay = format!("{replay:#}").parse().expect("a valid position");
            nodes += perft(&replay, if ply % 10 == 0 { 3 } else { 1 });
        }
        println!("{replay} {nodes}");
    }
}
