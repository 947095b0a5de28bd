use ropey::Rope;

const ACTIONS: usize = 8000;
const PHRASES: [&str; 5] =
    ["the block size ", "compressed data\n", "naïve — but fast ", "<para>", "returns BZ_OK.\n\n"];

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }
}

fn main() -> std::io::Result<()> {
    let mut text =
        Rope::from_reader(std::fs::File::open(std::env::args().nth(1).expect("a text file"))?)?;
    let mut random = Random(6);
    let (mut history, mut total) = (Vec::new(), 0);
    for _ in 0..ACTIONS {
        let line = random.below(text.len_lines() - 40);
        let mut cursor = text.line_to_char(line) + random.below(text.line(line).len_chars());
        match random.below(20) {
            0..=8 => {
                for letter in PHRASES[random.below(PHRASES.len())].chars() {
                    text.insert_char(cursor, letter);
                    cursor += 1;
                }
            }
            9..=12 => (0..random.below(30)).for_each(|_| text.remove(cursor..cursor + 1)),
            13 => {
                let range = cursor..text.line_to_char(line + 1 + random.below(30));
                let clipboard = text.slice(range.clone()).to_string();
                text.remove(range);
                text.insert(text.line_to_char(random.below(text.len_lines())), &clipboard);
            }
            14 => history.push(text.clone()),
            15 if history.len() % 4 == 1 => text = history.pop().expect("a snapshot"),
            15 => {
                let tail = text.split_off(cursor);
                text.append(tail);
            }
            16 => total += text.chars_at(cursor).take_while(|&letter| letter != '.').count(),
            _ => total += text.lines_at(line).take(40).map(|row| row.len_chars()).sum::<usize>(),
        }
        total +=
            text.char_to_line(cursor) + text.char_to_byte(cursor) + text.char_to_utf16_cu(cursor);
    }
    let mut saved = Vec::new();
    text.write_to(&mut saved)?;
    println!("{} {} {total}", saved.len(), text.len_lines());
    Ok(())
}
