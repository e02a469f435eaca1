package tracegate.platform.linux;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** The machine's CPU numbers. */
public final class Cpus {
    private static final Path DIRECTORY = Path.of("/sys/devices/system/cpu");

    private Cpus() {}

    /** One more than the highest number a CPU can ever have, counting those that may be plugged in later. */
    public static int possible() {
        return numbersIn("possible").getLast() + 1;
    }

    public static List<Integer> online() {
        return numbersIn("online");
    }

    /** Reads a list such as "0-3,8". */
    private static List<Integer> numbersIn(String list) {
        return Arrays.stream(KernelFiles.read(DIRECTORY.resolve(list)).split(",", -1))
                .map(range -> range.split("-", -1))
                .flatMap(ends -> IntStream.rangeClosed(
                                Integer.parseInt(ends[0]), Integer.parseInt(ends[ends.length - 1]))
                        .boxed())
                .toList();
    }
}
