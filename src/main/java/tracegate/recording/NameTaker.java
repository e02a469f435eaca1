package tracegate.recording;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import tracegate.frames.Chunk;
import tracegate.frames.Frame;
import tracegate.frames.RawFrame;
import tracegate.run.CallStack;
import tracegate.run.LiveNames;
import tracegate.values.HitSchema;
import tracegate.values.Reading;

/** Finds the names that frames need and that the recording does not have yet. */
final class NameTaker {
    private static final int MAX_REMEMBERED = 1 << 16;
    private static final int MAX_NAME = 2048;

    private final List<HitSchema> schemas;
    private final LiveNames live;
    private final boolean needsThreads;
    private final boolean needsAddresses;
    private final Set<Integer> threads = new HashSet<>();
    private final Set<Long> addresses = new HashSet<>();

    NameTaker(List<HitSchema> schemas, LiveNames live) {
        this.schemas = schemas;
        this.live = live;
        this.needsThreads = schemas.stream().anyMatch(schema -> schema.comm() instanceof Reading.Missing);
        this.needsAddresses = schemas.stream()
                .flatMap(schema -> schema.columns().stream())
                .anyMatch(column -> column.reading() instanceof Reading.Callers);
    }

    RecordedNames newIn(Chunk batch) {
        if (threads.size() + addresses.size() > MAX_REMEMBERED) {
            threads.clear();
            addresses.clear();
        }
        RecordedNames fresh = new RecordedNames();
        for (RawFrame raw : needsThreads || needsAddresses ? batch.frames() : List.<RawFrame>of()) {
            if (needsThreads && threads.add(raw.thread())) {
                fresh.threads.put(raw.thread(), live.ofThread(raw.thread()));
            }
            if (needsAddresses) {
                var _ = CallStack.of(
                        new Frame(raw, schemas.get(raw.probe()).layout()), address -> take(address, fresh));
            }
        }
        return fresh;
    }

    private String take(long address, RecordedNames fresh) {
        String name = live.ofAddress(address);
        if (addresses.add(address)) {
            fresh.addresses.put(address, name.substring(0, Math.min(name.length(), MAX_NAME)));
        }
        return name;
    }
}
