package tracegate.platform.bpf;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.stream.LongStream;
import tracegate.platform.linux.BpfSyscall;
import tracegate.platform.linux.Descriptor;

/** A zeroed {@code union bpf_attr} and the buffers it points to, alive for one command. */
final class Attributes implements AutoCloseable {

    private static final int SIZE = 128;
    private static final int MAX_NAME = 15;

    private final Arena arena = Arena.ofConfined();
    private final MemorySegment union = arena.allocate(SIZE, 8);

    Attributes u32(int offset, int value) {
        union.set(JAVA_INT, offset, value);
        return this;
    }

    Attributes u64(int offset, long value) {
        union.set(JAVA_LONG, offset, value);
        return this;
    }

    int u32(int offset) {
        return union.get(JAVA_INT, offset);
    }

    /** Points the field at a new zeroed buffer. */
    MemorySegment buffer(int offset, int size) {
        MemorySegment buffer = arena.allocate(size, 8);
        union.set(JAVA_LONG, offset, buffer.address());
        return buffer;
    }

    Attributes bytes(int offset, byte[] content) {
        buffer(offset, content.length).copyFrom(MemorySegment.ofArray(content));
        return this;
    }

    Attributes words(int offset, LongStream content) {
        long[] words = content.toArray();
        buffer(offset, words.length * Long.BYTES).copyFrom(MemorySegment.ofArray(words));
        return this;
    }

    Attributes string(int offset, String text) {
        return bytes(offset, (text + "\0").getBytes(UTF_8));
    }

    /** The name that tools such as bpftool show. All begin with tg_, so that an operator can tell whose they are. */
    Attributes objectName(int offset, String name) {
        String full = "tg_" + name.replace("$", "");
        union.setString(offset, full.substring(0, Math.min(full.length(), MAX_NAME)));
        return this;
    }

    /** Asks for what the kernel knows of an object, into a new buffer that the caller may prepare first. */
    MemorySegment infoAbout(Descriptor object, int size) {
        return u32(Commands.GetInfo.FD, object.number())
                .u32(Commands.GetInfo.INFO_SIZE, size)
                .buffer(Commands.GetInfo.INFO, size);
    }

    void call(String doing, int command) {
        BpfSyscall.call(doing, command, union);
    }

    Descriptor open(String doing, int command) {
        return BpfSyscall.open(doing, command, union);
    }

    @Override
    public void close() {
        arena.close();
    }
}
