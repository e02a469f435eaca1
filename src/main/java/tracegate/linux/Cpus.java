package tracegate.linux;

import java.nio.file.Path;

/** The machine's CPU numbers. */
public final class Cpus {
    private static final Path DIRECTORY = Path.of("/sys/devices/system/cpu");

    private Cpus() {}

    /** One more than the highest number a CPU can ever have, counting those that may be plugged in later. */
    public static int possible() {
        String[] numbers = numbersIn("possible");
        return Integer.parseInt(numbers[numbers.length - 1]) + 1;
    }

    public static int firstOnline() {
        return Integer.parseInt(numbersIn("online")[0]);
    }

    private static String[] numbersIn(String list) {
        return KernelFiles.read(DIRECTORY.resolve(list)).replace('-', ',').split(",", -1);
    }
}
