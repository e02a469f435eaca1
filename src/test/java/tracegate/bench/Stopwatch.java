package tracegate.bench;

import java.time.Duration;

final class Stopwatch {
    private final long start = System.nanoTime();

    static double secondsOf(Runnable work) {
        Stopwatch watch = new Stopwatch();
        work.run();
        return watch.seconds();
    }

    static void pause(Duration duration) {
        try {
            Thread.sleep(duration);
        } catch (InterruptedException e) {
            throw new IllegalStateException(e);
        }
    }

    double seconds() {
        return (System.nanoTime() - start) / 1e9;
    }
}
