package tracegate.engine.stacks;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.util.Objects.requireNonNull;

import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.backend.Environment;
import tracegate.engine.probe.SharedMaps;
import tracegate.engine.rings.RingReader;
import tracegate.platform.linux.Urgency;
import tracegate.platform.support.Threads;
import tracegate.result.data.Datum;
import tracegate.result.layout.StackMaps;
import tracegate.result.layout.StackRecord;
import tracegate.result.run.Shortfall;
import tracegate.result.run.WalkedStack;
import tracegate.target.unwind.StackEntry;
import tracegate.target.unwind.UserStack;
import tracegate.target.unwind.UserStacks;

/**
 * The stacks that a run's programs have numbered. One thread takes them from their rings. Another names them soon after, while their
 * files can still be read.
 */
public final class NumberedStacks implements AutoCloseable {
    private static final int GENERATION = 1 << 17;
    private static final long MAX_UNNAMED_BYTES = Math.min(Runtime.getRuntime().maxMemory() / 4, 256 << 20);
    private static final long SHORTEST_PAUSE_NANOS = 500_000;
    private static final long LONGEST_PAUSE_NANOS = 8_000_000;

    /** How long a number waits for a record before it whose writer has been preempted. */
    private static final long PATIENCE_NANOS = 2_000_000_000;

    private static final Duration START_PATIENCE = Duration.ofSeconds(2);

    /** Gives a kernel's stack its names. */
    public interface KernelNames {
        /** The stack's {@code pc} is 0 where it is the address of the probe. */
        Datum.Stack of(WalkedStack stack, int probe);
    }

    /** What unwinding in programs takes. */
    private record Unwinding(UserStacks names, UnwindTables tables, TableLoader loader) {}

    private final RingReader rings;
    private final MemorySegment sent;
    private final Optional<Unwinding> unwinding;
    private final Generations<Entry> known;
    private final BlockingQueue<Runnable> naming = new LinkedBlockingQueue<>();
    private final AtomicLong unnamedBytes = new AtomicLong();
    private final AtomicLong dropped = new AtomicLong();
    private final List<Thread> threads;
    private volatile boolean isClosed;

    /** One stack, first as it was sent and then by name. */
    private final class Entry {
        private @Nullable SentStack raw;
        private @Nullable UserStack named;

        Entry(SentStack raw) {
            this.raw = raw;
        }

        synchronized Datum.Stack shown(KernelNames kernel) {
            name();
            if (named != null) {
                return new Datum.Stack(named.entries());
            }
            SentStack stack = requireNonNull(raw);
            return kernel.of(stack.ofKernel(), stack.probe());
        }

        synchronized void name() {
            if (raw != null && raw.ending() != StackRecord.Ending.KERNEL) {
                Unwinding means = unwinding.orElseThrow();
                named = means.names().stackOf(raw.ofProgram(means.tables()::fileOf));
                unnamedBytes.addAndGet(-raw.bytes().limit());
                raw = null;
            }
        }
    }

    /** {@code processes} is needed if any stack is a program's, and is not to follow any process yet. */
    public NumberedStacks(SharedMaps maps, Environment environment, Optional<UserStacks> processes) {
        StackMaps.Rings layout = StackMaps.Rings.beside(environment.rings());
        rings = new RingReader(maps.memoryOf(layout), layout.layout());
        sent = maps.memoryOf(new StackMaps.Sent());
        known = new Generations<>(
                GENERATION, () -> sent.asSlice(0, StackMaps.Sent.LOSSES).fill((byte) 0), maps::offerStoredWords);
        unwinding = processes.map(names -> {
            UnwindTables tables = new UnwindTables(maps.memoryOf(new StackMaps.Tables()));
            TableLoader loader =
                    new TableLoader(names, tables, environment.memoryOffsets().get());
            names.tellOfFiles(loader::expect);
            return new Unwinding(names, tables, loader);
        });
        threads = List.of(
                Thread.ofPlatform().name("stacks").daemon().start(this::takeUntilClosed),
                Thread.ofPlatform().name("stack names").daemon().start(this::nameUntilClosed));
    }

    /** Gives the files that the processes have mapped, and that these programs are going to, a moment to get their tables. */
    public void prepareFor(List<Path> programs) {
        unwinding.ifPresent(means -> {
            programs.forEach(program -> means.names().filesOf(program).forEach(means.loader()::expect));
            means.loader().awaitExpected(START_PATIENCE);
        });
    }

    public Datum.Stack of(long number, KernelNames kernel) {
        if (number == StackRecord.NO_STACK) {
            return new Datum.Stack(List.of());
        }
        return (number == StackRecord.LOST ? Optional.<Entry>empty() : find(number))
                .map(entry -> entry.shown(kernel))
                .orElseGet(() -> new Datum.Stack(List.of(StackEntry.LOST)));
    }

    public Stream<Shortfall> shortfalls() {
        return Shortfall.of(
                sent.get(JAVA_LONG, StackMaps.Sent.LOSSES) + dropped.get(),
                "stack",
                "lost",
                "new stacks came faster than they could be named, and are shown as [lost]; a narrower --if makes fewer");
    }

    public Stream<String> gaps() {
        return unwinding.stream().flatMap(means -> means.loader().gaps());
    }

    /** A stack is in its ring before its number is anywhere else. */
    private Optional<Entry> find(long number) {
        long start = System.nanoTime();
        for (boolean isBusy = true; isBusy && System.nanoTime() - start < PATIENCE_NANOS; ) {
            synchronized (this) {
                isBusy = known.get(number).isEmpty() && take();
                if (known.get(number).isPresent()) {
                    return known.get(number);
                }
            }
            LockSupport.parkNanos(SHORTEST_PAUSE_NANOS / 10);
        }
        return Optional.empty();
    }

    private void takeUntilClosed() {
        Urgency.raise();
        for (long pause = SHORTEST_PAUSE_NANOS; !isClosed; ) {
            pause = take() ? SHORTEST_PAUSE_NANOS : Math.min(2 * pause, LONGEST_PAUSE_NANOS);
            LockSupport.parkNanos(pause);
        }
    }

    /** Whether there was anything in the rings. */
    private synchronized boolean take() {
        return rings.drain(Long.MAX_VALUE, (_, bytes, offset, size) -> {
            if (unnamedBytes.get() > MAX_UNNAMED_BYTES) {
                drop(bytes.getLong(offset + StackRecord.NUMBER));
            } else {
                known.arrive(bytes.getLong(offset + StackRecord.NUMBER), () -> keep(bytes.slice(offset, size)));
            }
            return true;
        });
    }

    /** The stack's next hit sends it again. */
    private void drop(long number) {
        if (known.get(number).isEmpty()) {
            sent.setAtIndex(JAVA_LONG, number >>> (Long.SIZE - StackMaps.Sent.BITS), 0);
            dropped.incrementAndGet();
        }
    }

    private Entry keep(ByteBuffer record) {
        SentStack stack = new SentStack(ByteBuffer.allocate(record.limit())
                .order(LITTLE_ENDIAN)
                .put(record)
                .flip());
        Entry entry = new Entry(stack);
        if (stack.ending() != StackRecord.Ending.KERNEL) {
            stack.miss().ifPresent(unwinding.orElseThrow().loader()::note);
            unnamedBytes.addAndGet(stack.bytes().limit());
            naming.add(entry::name);
        }
        return entry;
    }

    private void nameUntilClosed() {
        try {
            while (!isClosed) {
                naming.take().run();
            }
        } catch (InterruptedException _) {
            Thread.currentThread().interrupt();
        }
    }

    @Override
    public void close() {
        isClosed = true;
        naming.add(() -> {});
        threads.forEach(LockSupport::unpark);
        threads.forEach(Threads::join);
        unwinding.ifPresent(means -> means.loader().close());
    }
}
