// Lives as src/test/c/rounds.h says.
mod words {
    #[inline(never)]
    pub fn greet(name: &str, times: i32, loud: bool) -> usize {
        println!("result {} {} {}", name, times, loud);
        name.len()
    }
}

fn main() {
    println!("ready");
    for line in std::io::stdin().lines() {
        let length = line.unwrap().len();
        words::greet(&"ferris!"[..6 + length], length as i32 - 3, length == 0);
    }
}
