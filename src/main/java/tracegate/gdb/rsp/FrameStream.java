package tracegate.gdb.rsp;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import tracegate.gdb.session.AddressSpace;
import tracegate.gdb.session.Session;
import tracegate.gdb.session.Slide;
import tracegate.result.frames.Frame;
import tracegate.result.frames.Frames;
import tracegate.result.frames.RawFrame;
import tracegate.result.run.ProbeInfo;

/** The frames as GDB's trace files hold them, in one stream of bytes for tsave. Frames that arrive after it is opened are not in it. */
final class FrameStream {
    private final Frames frames;
    private final List<ProbeInfo> probes;
    private final Slide slide;
    private final AddressSpace space;
    private final long endFrame;
    private long nextFrame;
    private long position;
    private ByteBuffer current = ByteBuffer.allocate(0);

    FrameStream(Session session) {
        probes = session.probes();
        frames = session.frames();
        slide = session.slide();
        space = session.space();
        synchronized (frames) {
            nextFrame = frames.evicted();
            endFrame = nextFrame + frames.count();
        }
    }

    long position() {
        return position;
    }

    /** The next bytes: fewer than asked for only at the end. */
    byte[] read(int length) {
        ByteBuffer result = ByteBuffer.allocate(length);
        while (result.hasRemaining() && (current.hasRemaining() || advance())) {
            int count = Math.min(result.remaining(), current.remaining());
            result.put(current.slice(current.position(), count));
            current.position(current.position() + count);
        }
        position += result.position();
        return Arrays.copyOf(result.array(), result.position());
    }

    private boolean advance() {
        RawFrame raw;
        synchronized (frames) {
            // A circular buffer that is still being written may have dropped the next frame by now.
            nextFrame = Math.max(nextFrame, frames.evicted());
            if (nextFrame >= endFrame) {
                return false;
            }
            raw = frames.get(nextFrame++ - frames.evicted());
        }
        ProbeInfo probe = probes.get(raw.probe());
        Frame frame = new Frame(raw, probe.layout()).withPlainReturns(space.architecture());
        current = ByteBuffer.wrap(Tfile.frame(
                space.architecture(), probe.tracepoint(), frame, probe.eventText(frame, space::eventText), slide));
        return true;
    }
}
