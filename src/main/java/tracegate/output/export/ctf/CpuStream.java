package tracegate.output.export.ctf;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.stream.LongStream;
import tracegate.platform.support.NewFiles;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;

/** One CPU's file of packets. It is open only while a packet is appended, since there may be thousands of CPUs. */
final class CpuStream {
    private static final int MAGIC = 0xc1fc1fc1;
    private static final int HEADER_SIZE = 16 + 6 * Long.BYTES + Integer.BYTES;
    private static final int PACKET_SIZE = 1 << 16;

    private final Path file;
    private final int cpu;
    private final CtfBytes events = new CtfBytes();
    private long packets;
    private long begin;
    private long end;
    private long discarded;

    /** Starts with an empty packet, because readers count discarded events from one packet to the next. */
    CpuStream(Path directory, int cpu, long time) throws IOException {
        this.file = directory.resolve("channel0_" + cpu);
        this.cpu = cpu;
        this.begin = time;
        this.end = time;
        NewFiles.create(file).close();
        endPacket();
    }

    void add(int eventId, long time, int thread, String comm, Datum fields) throws IOException {
        end = Math.max(end, time);
        events.integer(eventId, Integer.BYTES).integer(end, Long.BYTES);
        events.integer(thread, Integer.BYTES).string(TracedText.harmless(comm)).value(fields);
        if (events.size() >= PACKET_SIZE) {
            endPacket();
        }
    }

    /** Notes how many events had been lost in all by that time. */
    void setDiscarded(long total, long time) throws IOException {
        if (total > discarded) {
            discarded = total;
            end = Math.max(end, time);
            endPacket();
        }
    }

    void extendTo(long time) throws IOException {
        end = Math.max(end, time);
        endPacket();
    }

    void finish() throws IOException {
        if (events.size() > 0) {
            endPacket();
        }
    }

    private void endPacket() throws IOException {
        long bits = (long) (HEADER_SIZE + events.size()) * Byte.SIZE;
        CtfBytes packet = new CtfBytes().integer(MAGIC, Integer.BYTES).integer(0, Integer.BYTES);
        LongStream.of(cpu, begin, end, bits, bits, packets++, discarded)
                .forEach(word -> packet.integer(word, Long.BYTES));
        events.writeTo(packet.integer(cpu, Integer.BYTES));
        Files.write(file, packet.toByteArray(), StandardOpenOption.APPEND, LinkOption.NOFOLLOW_LINKS);
        events.reset();
        begin = end;
    }
}
