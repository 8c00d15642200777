use super::trials::Cell;
pub fn explain(_cell: &Cell) -> Option<&'static str> {
    None
}
