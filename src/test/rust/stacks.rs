// Writes to standard output from functions with mangled names.
struct Till<T: std::fmt::Debug>(T);

impl<T: std::fmt::Debug> Drop for Till<T> {
    #[inline(never)]
    fn drop(&mut self) {
        println!("{:?}", self.0);
    }
}

#[inline(never)]
fn sell() {
    drop(Till(1));
    eprint!("sold");
}

fn main() {
    sell();
    eprint!(".");
}
