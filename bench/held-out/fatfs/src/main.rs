use std::io::{Cursor, Read, Result, Write};

use fatfs::{FileSystem, FormatVolumeOptions, FsOptions, format_volume};

const ROUNDS: usize = 24;

fn main() -> Result<()> {
    let text = std::fs::read_to_string(std::env::args().nth(1).expect("a text file"))?;
    let words: Vec<&str> =
        text.split(|c: char| !c.is_alphabetic()).filter(|word| word.len() > 3).collect();
    let mut disk = Cursor::new(vec![0; 16 << 20]);
    format_volume(&mut disk, FormatVolumeOptions::new())?;
    let volume = FileSystem::new(&mut disk, FsOptions::new())?;
    for round in 0..ROUNDS {
        let folder = volume.root_dir().create_dir(&format!("Folder {}", round % 4))?;
        for number in 0..120 {
            let at = round * 60 + number;
            let mut file =
                folder.create_file(&format!("{} {} {round}.txt", words[at], words[at + 1]))?;
            text.lines()
                .skip(at % 200)
                .take(at % 90)
                .try_for_each(|line| writeln!(file, "{line}"))?;
        }
        let mut contents = Vec::new();
        let entries: Vec<_> = folder.iter().collect::<Result<_>>()?;
        for (number, entry) in entries.iter().filter(|entry| entry.is_file()).enumerate() {
            entry.to_file().read_to_end(&mut contents)?;
            if number % 3 == 0 {
                folder.remove(&entry.file_name())?;
            }
        }
        println!("{} {} {}", entries.len(), contents.len(), volume.stats()?.free_clusters());
    }
    Ok(())
}
