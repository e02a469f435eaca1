package tracegate.platform.linux;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/**
 * A thread as /proc/PID/task/TID/stat describes it; see proc(5).
 *
 * @param name has a char for each byte
 * @param state such as R for one that runs
 * @param priority from -100 to 39, where 20 is usual
 * @param cpu the one that it last ran on
 */
public record ThreadState(
        int thread, int process, int parent, String name, char state, boolean isKernel, int priority, int cpu) {
    private static final long PF_KTHREAD = 0x00200000;

    // The numbers of the fields that follow the name.
    private static final int PARENT = 1;
    private static final int FLAGS = 6;
    private static final int PRIORITY = 15;
    private static final int CPU = 36;

    public static List<Integer> everyProcess() {
        return KernelFiles.numbersIn("/proc").toList();
    }

    /** Leaves out the threads that end meanwhile. */
    public static Stream<ThreadState> ofProcess(int process) {
        String folder = "/proc/" + process + "/task";
        return KernelFiles.numbersIn(folder)
                .flatMap(thread -> KernelFiles.readIfPresent(Path.of(folder, thread + "/stat"))
                        .filter(line -> line.contains(") "))
                        .map(line -> parse(thread, process, line))
                        .stream());
    }

    private static ThreadState parse(int thread, int process, String line) {
        int end = line.lastIndexOf(") ");
        String[] fields = line.substring(end + 2).split(" ", -1);
        return new ThreadState(
                thread,
                process,
                Integer.parseInt(fields[PARENT]),
                line.substring(line.indexOf('(') + 1, end),
                fields[0].charAt(0),
                (Long.parseLong(fields[FLAGS]) & PF_KTHREAD) != 0,
                Integer.parseInt(fields[PRIORITY]),
                Integer.parseInt(fields[CPU]));
    }
}
