package tracegate.bench;

final class Stopwatch {
    private final long start = System.nanoTime();

    static double secondsOf(Runnable work) {
        Stopwatch watch = new Stopwatch();
        work.run();
        return watch.seconds();
    }

    double seconds() {
        return (System.nanoTime() - start) / 1e9;
    }
}
