/** Spends a second in its own compiled methods. */
class Spin {
    static long sink;

    static long collatz(long number) {
        long steps = 0;
        for (long at = number; at != 1; at = at % 2 == 0 ? at / 2 : 3 * at + 1) {
            steps++;
        }
        return steps;
    }

    static void work() {
        for (int i = 1; i < 3000; i++) {
            sink += collatz(i);
        }
    }

    public static void main(String[] arguments) {
        for (int round = 0; round < 600; round++) {
            work();
        }
    }
}
