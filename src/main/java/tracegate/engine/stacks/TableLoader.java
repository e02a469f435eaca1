package tracegate.engine.stacks;

import java.time.Duration;
import java.util.Collections;
import java.util.OptionalLong;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.BlockingDeque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingDeque;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import tracegate.platform.linux.HeldFile;
import tracegate.platform.linux.Urgency;
import tracegate.platform.support.Failure;
import tracegate.platform.support.PrivateFiles;
import tracegate.platform.support.Threads;
import tracegate.result.layout.StackMaps;
import tracegate.target.elf.ElfFile;
import tracegate.target.kernel.MemoryOffsets;
import tracegate.target.unwind.MappedFile;
import tracegate.target.unwind.UnwindRows;
import tracegate.target.unwind.UnwindRule;
import tracegate.target.unwind.UserStacks;

/** Makes and publishes the table of each file that a traced process maps. A file that a hit has missed goes first. */
final class TableLoader implements AutoCloseable {
    /** Files that no hit has asked for yet may take half of the room. */
    private static final int ROWS_IN_ADVANCE = UnwindTables.CAPACITY / 2;

    private static final int MAX_WAITING = 8192;

    /** A file that a hit has missed. {@code address} is in that file, in that process at that time. */
    record Miss(long key, int process, long time, long address) {}

    private final UserStacks stacks;
    private final UnwindTables tables;
    private final FileKeys keys;
    private final BlockingDeque<Runnable> work = new LinkedBlockingDeque<>();
    private final Set<MappedFile> seen = Collections.newSetFromMap(Collections.synchronizedMap(new WeakHashMap<>()));
    private final Set<Long> wanted = ConcurrentHashMap.newKeySet();
    private final Thread thread;
    private volatile boolean isClosed;
    private volatile boolean hasRunOut;

    TableLoader(UserStacks stacks, UnwindTables tables, MemoryOffsets offsets) {
        this.stacks = stacks;
        this.tables = tables;
        this.keys = new FileKeys(offsets);
        thread = Thread.ofPlatform().name("unwind tables").daemon().start(this::serve);
    }

    void expect(MappedFile file) {
        if (work.size() < MAX_WAITING && seen.add(file)) {
            work.addLast(() -> load(file, ROWS_IN_ADVANCE));
        }
    }

    void note(Miss miss) {
        if (wanted.add(miss.key())) {
            work.addFirst(() -> mend(miss));
        }
    }

    /** Waits for the files that are expected so far, but no longer than this. */
    void awaitExpected(Duration patience) {
        CompletableFuture<Boolean> reached = new CompletableFuture<>();
        work.addLast(() -> reached.complete(true));
        reached.completeOnTimeout(false, patience.toMillis(), TimeUnit.MILLISECONDS)
                .join();
    }

    Stream<String> gaps() {
        return hasRunOut
                ? Stream.of(
                        "the tables for unwinding are full, so stacks through some files were copied, which costs more")
                : Stream.empty();
    }

    private void serve() {
        Urgency.raise();
        try {
            while (!isClosed) {
                work.takeFirst().run();
            }
        } catch (InterruptedException _) {
            Thread.currentThread().interrupt();
        }
    }

    /** If the file is not found, a later miss in another process gets its turn. */
    private void mend(Miss miss) {
        if (!tables.has(miss.key())) {
            stacks.fileAt(miss.process(), miss.time(), miss.address())
                    .filter(file -> !load(file, UnwindTables.CAPACITY))
                    .ifPresent(file -> tables.publishUnreadable(miss.key(), file));
        }
        wanted.remove(miss.key());
    }

    /** False if the file cannot be read. */
    private boolean load(MappedFile file, int room) {
        if (tables.rowsUsed() >= room) {
            return true;
        }
        try (HeldFile held = stacks.open(file).orElse(null)) {
            if (held == null) {
                return false;
            }
            OptionalLong key = file.isVdso() ? OptionalLong.of(StackMaps.Tables.VDSO) : keys.of(held);
            if (key.isPresent() && !tables.renew(key.getAsLong(), file)) {
                publish(key.getAsLong(), file, rowsOf(held, file));
            }
            return true;
        } catch (Failure _) {
            return false;
        }
    }

    private void publish(long key, MappedFile file, long[] rows) {
        if (!tables.publish(key, file, rows)) {
            hasRunOut = true;
            tables.publish(key, file, UnwindRows.allOf(UnwindRule.FOR_READER));
        }
    }

    /** libdw may still make sense of a file whose rules are damaged. */
    private static long[] rowsOf(HeldFile held, MappedFile file) {
        if (!ElfFile.isElf(held.path())) {
            return UnwindRows.allOf(file.isInMemory() ? UnwindRule.GENERATED : UnwindRule.DEAD_END);
        }
        ElfFile elf = ElfFile.open(held.path());
        try {
            return UnwindRows.of(elf, PrivateFiles::cacheDirectory);
        } catch (Failure _) {
            return UnwindRows.allOf(UnwindRule.FOR_READER);
        }
    }

    @Override
    public void close() {
        isClosed = true;
        work.addFirst(() -> {});
        Threads.join(thread);
        keys.close();
    }
}
