package tracegate.recording;

import tracegate.run.CallStack;
import tracegate.frames.Chunk;
import tracegate.frames.Frame;
import java.util.HashSet;
import java.util.List;
import tracegate.run.LiveNames;
import tracegate.frames.RawFrame;
import tracegate.values.Reading;
import java.util.Set;
import tracegate.values.Site;

/** Finds the names that frames need and that the recording does not have yet. */
final class NameTaker {
    private static final int MAX_REMEMBERED = 1 << 16;
    private static final int MAX_NAME = 2048;

    private final List<Site> sites;
    private final LiveNames live;
    private final boolean needsThreads;
    private final boolean needsAddresses;
    private final Set<Integer> threads = new HashSet<>();
    private final Set<Long> addresses = new HashSet<>();

    NameTaker(List<Site> sites, LiveNames live) {
        this.sites = sites;
        this.live = live;
        this.needsThreads = sites.stream().anyMatch(site -> site.comm() instanceof Reading.Missing);
        this.needsAddresses = sites.stream()
                .flatMap(site -> site.columns().stream())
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
                var _ = CallStack.of(new Frame(raw, sites.get(raw.probe()).layout()), address -> take(address, fresh));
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
