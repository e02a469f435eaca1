package tracegate.testing;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.gdb.rsp.RegisterBlock;
import tracegate.gdb.symfile.InventedAddresses;

/** A frame of a trace file, read directly: GDB would take minutes over thousands of them in a guest. */
public record SavedFrame(int tracepoint, Map<Long, ByteBuffer> memory) {
    /** Has the stub save its frames in the guest, and fetches them. */
    public static List<SavedFrame> of(Lab lab, LiveGdb gdb) {
        lab.shell("rm -f /tmp/frames.tf");
        gdb.run("tsave -r /tmp/frames.tf");
        byte[] file = lab.guest().get("/tmp/frames.tf");
        ByteBuffer in =
                ByteBuffer.wrap(file).order(LITTLE_ENDIAN).position(new String(file, ISO_8859_1).indexOf("\n\n") + 2);
        List<SavedFrame> frames = new ArrayList<>();
        for (int tracepoint = in.getShort(); tracepoint != 0; tracepoint = in.getShort()) {
            frames.add(new SavedFrame(tracepoint, blocks(take(in, in.getInt()))));
        }
        return frames;
    }

    public Stream<ByteBuffer> blocksOf(int size) {
        return memory.values().stream().filter(block -> block.limit() == size);
    }

    /** The test module's struct tracegate_test_record, if it was collected whole, as "id name". */
    public Optional<String> record() {
        return blocksOf(64).findFirst().map(record -> record.getInt(0) + " " + string(record.slice(20, 16)));
    }

    public Optional<String> eventText() {
        return Optional.ofNullable(memory.get(InventedAddresses.EVENT_TEXT)).map(SavedFrame::string);
    }

    private static String string(ByteBuffer bytes) {
        return ISO_8859_1.decode(bytes.duplicate()).toString().replaceFirst("(?s)\0.*", "");
    }

    private static Map<Long, ByteBuffer> blocks(ByteBuffer in) {
        Map<Long, ByteBuffer> memory = new LinkedHashMap<>();
        while (in.hasRemaining()) {
            switch (in.get()) {
                case 'R' ->
                    take(in, new RegisterBlock(Toolchain.chosen().architecture().registers()).size());
                case 'M' -> memory.put(in.getLong(), take(in, Short.toUnsignedInt(in.getShort())));
                default -> take(in, Integer.BYTES + Long.BYTES);
            }
        }
        return memory;
    }

    private static ByteBuffer take(ByteBuffer in, int length) {
        ByteBuffer part = in.slice(in.position(), length).order(LITTLE_ENDIAN);
        in.position(in.position() + length);
        return part;
    }
}
