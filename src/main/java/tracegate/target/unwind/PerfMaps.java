package tracegate.target.unwind;

import java.nio.file.Path;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Optional;
import java.util.SequencedMap;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.ProcessStatus;
import tracegate.platform.linux.SystemCallFailure;
import tracegate.target.process.Root;

/** Holds the /tmp of each process that generates code, so that its map can be read after the process and its container have gone. */
final class PerfMaps implements AutoCloseable {
    private static final int MAX_HELD = 256;

    private final SequencedMap<Integer, PerfMap> byProcess = new LinkedHashMap<>(16, 0.75f, true);
    private final Instant began = Instant.now();
    private final Gaps gaps;

    PerfMaps(Gaps gaps) {
        this.gaps = gaps;
    }

    /** Says that the process has generated code. */
    synchronized void notice(int process) {
        if (!byProcess.containsKey(process)) {
            ProcessStatus.of(process)
                    .ifPresent(status -> Root.of(process)
                            .find("/tmp")
                            .ifPresent(folder ->
                                    hold(process, folder, status.ownId(), status.effectiveUser(), startOf(process))));
        }
    }

    /** For an id that now belongs to another process or program. */
    synchronized void forget(int process) {
        Optional.ofNullable(byProcess.remove(process)).ifPresent(PerfMap::close);
    }

    /** A process that had gone before it was noticed is taken to have shared this process's /tmp. {@code user} is its user at the hit. */
    synchronized Optional<PerfMap> of(int process, int user) {
        notice(process);
        if (!byProcess.containsKey(process)) {
            hold(process, Path.of("/tmp"), process, user, began);
        }
        Optional<PerfMap> map = Optional.ofNullable(byProcess.get(process));
        map.ifPresent(found -> found.want(user));
        return map;
    }

    private Instant startOf(int process) {
        return ProcessHandle.of(process)
                .flatMap(handle -> handle.info().startInstant())
                .orElse(began);
    }

    private void hold(int process, Path folder, int ownId, int user, Instant notBefore) {
        try {
            // The dot keeps anything but a folder from being opened.
            Descriptor held = Descriptor.openForReading(folder.resolve("."));
            byProcess.put(
                    process, new PerfMap(new PerfMap.Origin(held, "perf-" + ownId + ".map", user, notBefore), gaps));
        } catch (SystemCallFailure _) {
            // The process has just gone, or has no /tmp.
        }
        if (byProcess.size() > MAX_HELD) {
            byProcess.pollFirstEntry().getValue().close();
        }
    }

    @Override
    public synchronized void close() {
        byProcess.values().forEach(PerfMap::close);
        byProcess.clear();
    }
}
