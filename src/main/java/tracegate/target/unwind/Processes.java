package tracegate.target.unwind;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.SequencedMap;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tracegate.platform.linux.CodeMapping;
import tracegate.platform.linux.MonotonicClock;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.linux.SideBand;
import tracegate.platform.linux.SideBandRecord;
import tracegate.platform.linux.Urgency;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Threads;

/** What each process had mapped and when: from perf's records, and from /proc for what those do not tell. */
final class Processes implements AutoCloseable {
    private static final int MAX_PROCESSES = 32_768;
    private static final int OWN = (int) ProcessHandle.current().pid();
    private static final Pattern KERNELS_PAGE = Pattern.compile("\\[\\w+]");

    private final SideBand band = new SideBand();
    private final SequencedMap<Integer, History> histories = new LinkedHashMap<>(16, 0.75f, true);
    private final MappedFiles files;
    private final Gaps gaps;
    private final PerfMaps perfMaps;
    private volatile Consumer<MappedFile> listener = _ -> {};
    private final Thread reader = Thread.ofPlatform().name("mappings").daemon().unstarted(this::keepUp);
    private long caughtUpTo;

    /** One process at one time. */
    final class View {
        private final int process;
        private final long time;
        private Regions regions;

        private View(int process, long time) {
            this.process = process;
            this.time = time;
            this.regions = historyOf(process).at(time);
        }

        List<String> fileNames() {
            return regions.all().stream()
                    .flatMap(region -> Stream.ofNullable(region.file()))
                    .map(MappedFile::name)
                    .toList();
        }

        Optional<Region> regionAt(long address) {
            Optional<Region> known = regions.at(address);
            if (known.isPresent()) {
                return known;
            }
            regions = readAgain(process, time);
            return regions.at(address);
        }
    }

    Processes(MappedFiles files, PerfMaps perfMaps, Gaps gaps) {
        this.perfMaps = perfMaps;
        this.files = files;
        this.gaps = gaps;
        reader.start();
    }

    // At once, so that files are taken hold of while their process lives.
    private void keepUp() {
        Urgency.raise();
        while (band.await()) {
            catchUp();
        }
    }

    void tellOfFiles(Consumer<MappedFile> next) {
        listener = next;
    }

    private Region regionOf(int process, int thread, CodeMapping mapping, long time) {
        Region region = files.regionOf(thread, mapping, time);
        MappedFile file = region.file();
        if (process == OWN) {
            return region;
        }
        if (file != null) {
            listener.accept(file);
        }
        // The kernel's own pages, such as [uprobes] and [vsyscall], are in no map.
        if (file == null ? !KERNELS_PAGE.matcher(mapping.name()).matches() : file.isInMemory()) {
            perfMaps.notice(process);
        }
        return region;
    }

    synchronized void follow(Consumer<SideBand> how) {
        try {
            how.accept(band);
        } catch (Failure e) {
            gaps.add("user stacks may lack names in processes that end soon after a hit (" + e.problem() + ")");
        }
    }

    /** Takes in what a process mapped before it was followed. */
    synchronized void read(int process) {
        readSince(process, MonotonicClock.nanos());
    }

    /** A time of 0 stands for now. */
    synchronized View at(int process, long time) {
        if (time == 0 || time > caughtUpTo) {
            catchUp();
        }
        return new View(process, time == 0 ? caughtUpTo : time);
    }

    /** For a process that has joined the scope, or whose records were lost. */
    private synchronized Regions readAgain(int process, long time) {
        History history = historyOf(process);
        if (history.isUnchangedSince(time) && history.takeTurnToRead(MonotonicClock.nanos())) {
            readSince(process, time);
        }
        return history.at(time);
    }

    private void readSince(int process, long time) {
        long now = MonotonicClock.nanos();
        // A process whose first thread has ended shows its memory only under the others.
        List<Region> regions = Stream.concat(
                        Stream.of(process), Stream.of(process).flatMap(id -> ProcessStatus.threadsOf(id).stream()))
                .map(thread -> CodeMapping.of(thread).stream()
                        .map(mapping -> regionOf(process, thread, mapping, now))
                        .toList())
                .filter(found -> !found.isEmpty())
                .findFirst()
                .orElse(List.of());
        catchUp();
        History history = historyOf(process);
        if (history.isUnchangedSince(time)) {
            regions.forEach(history::amend);
        }
    }

    private synchronized void catchUp() {
        caughtUpTo = MonotonicClock.nanos();
        band.take(caughtUpTo).forEach(this::apply);
    }

    private void apply(SideBandRecord record) {
        switch (record) {
            case SideBandRecord.Mapped(long time, int process, CodeMapping mapping) ->
                historyOf(process).map(time, regionOf(process, process, mapping, time));
            case SideBandRecord.Forked(long time, int process, int parent) -> {
                perfMaps.forget(process);
                historyOf(process).restart(time, historyOf(parent).at(time));
            }
            case SideBandRecord.Executed(long time, int process) -> {
                perfMaps.forget(process);
                historyOf(process).restart(time, Regions.NONE);
            }
            case SideBandRecord.Exited(long time, int process) ->
                historyOf(process).exit(time);
            case SideBandRecord.Overflowed(long time) -> {
                histories.values().forEach(history -> history.forget(time));
                gaps.add("processes mapped code faster than it could be followed, so some user stacks may lack names");
            }
        }
    }

    private History historyOf(int process) {
        History history = histories.computeIfAbsent(process, _ -> new History());
        if (histories.size() > MAX_PROCESSES) {
            histories.pollFirstEntry();
        }
        return history;
    }

    @Override
    public void close() {
        band.stop();
        Threads.join(reader);
        synchronized (this) {
            band.close();
        }
    }
}
