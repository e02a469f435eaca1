package tracegate.engine.run;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import tracegate.result.frames.FrameSink;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.FrameLayout;

/** Passes frames on, and counts them for each probe. Once one is refused, so are all after it, so there is no gap. */
final class CountingSink implements FrameSink {
    static final class Counts {
        private final int faultMark;
        private final int recordLength;
        long frames;
        long bytes;
        long incomplete;
        long refused;
        private boolean isIgnored;

        private Counts(FrameLayout layout) {
            faultMark = layout.faultMark();
            recordLength = layout.eventRecord().orElse(null)
                            instanceof FrameLayout.EventRecord(FrameLayout.Stored(int offset), int _)
                    ? offset
                    : 0;
        }

        private boolean lacksSomething(ByteBuffer bytes, int frame) {
            return (faultMark != FrameLayout.NO_MARK && bytes.get(frame + faultMark) != 0)
                    || (recordLength != 0 && bytes.getLong(frame + recordLength) == 0);
        }
    }

    private final FrameSink next;
    private final List<Counts> byProbe = new ArrayList<>();
    private boolean full;

    CountingSink(FrameSink next) {
        this.next = next;
    }

    /** Starts counting for the next probe number. */
    void addProbe(FrameLayout layout) {
        byProbe.add(new Counts(layout));
    }

    Counts of(int probe) {
        return byProbe.get(probe);
    }

    /** Drops this probe's frames from now on, as if it had never been there. */
    void ignore(int probe) {
        byProbe.get(probe).isIgnored = true;
    }

    boolean isFull() {
        return full;
    }

    @Override
    public boolean accept(int cpu, ByteBuffer bytes, int offset, int size) {
        Counts counts = byProbe.get(FrameHeader.probeOf(bytes.getInt(offset)));
        if (counts.isIgnored) {
            return true;
        }
        full = full || !next.accept(cpu, bytes, offset, size);
        if (full) {
            counts.refused++;
            return false;
        }
        counts.frames++;
        counts.bytes += size;
        if (counts.lacksSomething(bytes, offset)) {
            counts.incomplete++;
        }
        return true;
    }
}
