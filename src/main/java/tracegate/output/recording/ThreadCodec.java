package tracegate.output.recording;

import java.util.List;
import tracegate.platform.linux.ThreadState;

/** The threads that were in scope when a run began. */
final class ThreadCodec {
    private static final int PER_BLOCK = 4096;

    private ThreadCodec() {}

    static void write(List<ThreadState> threads, BlockWriter blocks) {
        for (int first = 0; first < threads.size(); first += PER_BLOCK) {
            Packer out = new Packer();
            out.list(
                    threads.subList(first, Math.min(threads.size(), first + PER_BLOCK)),
                    thread -> out.number(thread.thread())
                            .number(thread.process())
                            .number(thread.parent())
                            .text(thread.name())
                            .number(thread.state())
                            .flag(thread.isKernel())
                            .number(thread.priority())
                            .number(thread.cpu()));
            blocks.write(BlockHeader.THREADS, out);
        }
    }

    static List<ThreadState> read(Unpacker in) {
        return in.list(() -> new ThreadState(
                in.upTo(Integer.MAX_VALUE),
                in.upTo(Integer.MAX_VALUE),
                in.upTo(Integer.MAX_VALUE),
                in.text(RecordedNames.SHORT_TEXT),
                (char) in.upTo(Byte.MAX_VALUE),
                in.flag(),
                in.between(Byte.MIN_VALUE, Byte.MAX_VALUE),
                in.upTo(Origin.MAX_CPUS)));
    }
}
