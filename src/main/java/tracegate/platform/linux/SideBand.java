package tracegate.platform.linux;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.util.Objects.requireNonNull;
import static tracegate.platform.linux.PerfAttributes.ANY;
import static tracegate.platform.linux.PerfAttributes.CLOCKID;
import static tracegate.platform.linux.PerfAttributes.COMM;
import static tracegate.platform.linux.PerfAttributes.CONFIG;
import static tracegate.platform.linux.PerfAttributes.EXCLUDE_KERNEL;
import static tracegate.platform.linux.PerfAttributes.FLAGS;
import static tracegate.platform.linux.PerfAttributes.INHERIT;
import static tracegate.platform.linux.PerfAttributes.MMAP;
import static tracegate.platform.linux.PerfAttributes.MMAP2;
import static tracegate.platform.linux.PerfAttributes.SAMPLE_ID_ALL;
import static tracegate.platform.linux.PerfAttributes.SAMPLE_TYPE;
import static tracegate.platform.linux.PerfAttributes.TASK;
import static tracegate.platform.linux.PerfAttributes.USE_CLOCKID;
import static tracegate.platform.linux.PerfAttributes.WAKEUP_WATERMARK;
import static tracegate.platform.linux.PerfAttributes.WATERMARK;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.Stream;
import tracegate.platform.support.Failure;

/** Perf's records of forks, execs and new code, from events that count nothing. */
public final class SideBand implements AutoCloseable {
    public static final int THIS_THREAD = 0;

    private static final String DOING = "cannot follow what processes map";
    private static final int MAX_EVENTS = 16_384;
    private static final int TYPE_SOFTWARE = 1;
    private static final int DUMMY = 9;
    private static final int SAMPLE_TIME = 4;
    private static final int CLOCK_MONOTONIC = 1;
    private static final int IOC_SET_OUTPUT = 0x2405;
    private static final int EFD_CLOEXEC = 0x80000;
    private static final long POLLIN = 1;
    private static final long RECORDS = MMAP | MMAP2 | COMM | TASK;

    private final Descriptor stop = new Descriptor(Libc.syscall(DOING, SystemCall.EVENTFD2, 0, EFD_CLOEXEC));
    private final Map<Integer, Descriptor> outputs = new HashMap<>();
    private final List<SideBandRing> rings = new ArrayList<>();
    private final List<Descriptor> events = new ArrayList<>();
    private final Map<Object, List<Descriptor>> byCgroup = new HashMap<>();
    private volatile boolean isStopped;

    /** Follows nothing yet. */
    public SideBand() {
        // The rings belong to silent events on this process, since poll(2) fails for good on one whose task has ended.
        try (PerfAttributes attr = attributes(WATERMARK).u32(WAKEUP_WATERMARK, 1)) {
            for (int cpu : Cpus.online()) {
                Descriptor output =
                        attr.open(DOING, (int) ProcessHandle.current().pid(), cpu);
                outputs.put(cpu, output);
                rings.add(new SideBandRing(output));
            }
        } catch (Failure e) {
            close();
            throw e;
        }
    }

    public void followEverything() {
        try (PerfAttributes attr = attributes(RECORDS)) {
            follow(cpu -> attr.open(DOING, ANY, cpu), events);
        }
    }

    /** The events of any other cgroup are closed, since they would keep that cgroup in the kernel's memory. {@code added} is told of those that are new. */
    public void followCgroups(List<Path> directories, Consumer<Path> added) {
        Set<Object> others = new HashSet<>(byCgroup.keySet());
        for (Path directory : directories) {
            try (PerfAttributes attr = attributes(RECORDS);
                    Descriptor cgroup = Descriptor.openForReading(directory)) {
                Object id = Files.getAttribute(directory, "unix:ino");
                if (!others.remove(id)) {
                    follow(
                            cpu -> attr.openInCgroup(DOING, cgroup, cpu),
                            byCgroup.computeIfAbsent(id, _ -> new ArrayList<>()));
                    added.accept(directory);
                }
            } catch (IOException | SystemCallFailure e) {
                if (Files.exists(directory)) {
                    throw new Failure(DOING + ": " + e.getMessage(), "use --pid", e);
                }
            }
        }
        others.forEach(id -> requireNonNull(byCgroup.remove(id)).forEach(Descriptor::close));
    }

    /** With the threads and processes that it starts from now on. It may have ended. */
    public void followThread(int thread) {
        if (events.size() >= MAX_EVENTS) {
            throw new Failure(DOING + ": they have too many threads", "use --cgroup");
        }
        try (PerfAttributes attr = attributes(RECORDS | INHERIT)) {
            follow(cpu -> attr.open(DOING, thread, cpu), events);
        } catch (SystemCallFailure e) {
            if (!e.errno().equals(Errno.ESRCH)) {
                throw e;
            }
        }
    }

    private void follow(IntFunction<Descriptor> onCpu, List<Descriptor> opened) {
        outputs.forEach((cpu, output) -> {
            Descriptor event = onCpu.apply(cpu);
            opened.add(event);
            Libc.syscall(DOING, SystemCall.IOCTL, event.number(), IOC_SET_OUTPUT, output.number());
        });
    }

    private static PerfAttributes attributes(long flags) {
        return new PerfAttributes(TYPE_SOFTWARE)
                .u64(CONFIG, DUMMY)
                .u64(SAMPLE_TYPE, SAMPLE_TIME)
                .u32(CLOCKID, CLOCK_MONOTONIC)
                .u64(FLAGS, flags | EXCLUDE_KERNEL | SAMPLE_ID_ALL | USE_CLOCKID);
    }

    /**
     * The new records up to a time that has passed, in order. Whatever led to one of them was written before that time,
     * so it is there too, whichever CPU wrote it. For one thread at a time.
     */
    public List<SideBandRecord> take(long until) {
        List<SideBandRecord> records = new ArrayList<>();
        rings.forEach(ring -> ring.takeInto(records, until));
        records.sort(Comparator.comparingLong(SideBandRecord::time));
        return records;
    }

    /** Waits for a record. False once {@link #stop} has been called. */
    public boolean await() {
        long[] pollfds = Stream.concat(Stream.of(stop), outputs.values().stream())
                .mapToLong(descriptor -> descriptor.number() | POLLIN << Integer.SIZE)
                .toArray();
        try (Arena call = Arena.ofConfined()) {
            Libc.poll(DOING, call.allocateFrom(JAVA_LONG, pollfds), Optional.empty());
        }
        return !isStopped;
    }

    public void stop() {
        isStopped = true;
        try (Arena call = Arena.ofConfined()) {
            Libc.syscall(
                    DOING,
                    SystemCall.WRITE,
                    stop.number(),
                    call.allocateFrom(JAVA_LONG, 1).address(),
                    Long.BYTES);
        }
    }

    @Override
    public void close() {
        events.forEach(Descriptor::close);
        byCgroup.values().forEach(own -> own.forEach(Descriptor::close));
        rings.forEach(SideBandRing::close);
        outputs.values().forEach(Descriptor::close);
        stop.close();
    }
}
