package tracegate.export.ctf;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.Writer;
import java.nio.channels.Channels;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import tracegate.export.HitWriter;
import tracegate.frames.Drops;
import tracegate.support.NewFiles;
import tracegate.tables.Table;
import tracegate.tables.TableSpec;
import tracegate.values.Datum;
import tracegate.values.Hit;

/** Fills a directory with a trace's metadata and a stream for each CPU. */
public final class CtfTrace implements HitWriter, AutoCloseable {
    /** CTF has no missing values, so an event has a class for each set of them that occurs. */
    private record Shape(int probe, BitSet absent) {}

    private final Path directory;
    private final Writer metadata;
    private final Deque<Drops> drops;
    private final Map<Object, Integer> eventIds = new HashMap<>();
    private final Map<Integer, CpuStream> streams = new TreeMap<>();
    private OptionalLong start = OptionalLong.empty();

    /** {@code wallClockOffset} turns a frame's time into nanoseconds since 1970. */
    public CtfTrace(Path directory, String host, String release, long wallClockOffset, List<Drops> drops)
            throws IOException {
        this.directory = directory;
        this.drops = new ArrayDeque<>(drops);
        this.metadata = Channels.newWriter(NewFiles.create(directory.resolve("metadata")), UTF_8);
        metadata.write(Tsdl.head(host, release, wallClockOffset));
    }

    @Override
    public void write(Hit hit) throws IOException {
        applyDropsUntil(hit.frame().time());
        List<Datum.Named> fields = new ArrayList<>();
        List<Datum.Named> collected = new ArrayList<>();
        BitSet absent = new BitSet();
        for (int i = 0; i < hit.values().size(); i++) {
            Datum value = hit.values().get(i);
            absent.set(i, value instanceof Datum.Absent);
            if (value instanceof Datum.EventData data) {
                fields.addAll(data.fields().members());
            } else {
                collected.add(new Datum.Named(hit.schema().columns().get(i).name(), value));
            }
        }
        // The event's own fields come first, so that they keep their names if an expression has the same.
        fields.addAll(collected);
        int id = idOf(new Shape(hit.frame().probe(), absent), hit.schema().title(), fields);
        stream(hit.frame().cpu(), hit.frame().time())
                .add(id, hit.frame().time(), hit.frame().thread(), hit.comm(), new Datum.Struct(fields));
    }

    /** An event for each row, on CPU 0. */
    @Override
    public void write(Table table) throws IOException {
        for (List<Datum.Named> fields : TableFields.of(table)) {
            int id = idOf(table.spec(), table.spec().event(), fields);
            stream(0, table.time()).add(id, table.time(), 0, "", new Datum.Struct(fields));
        }
    }

    private int idOf(Object shape, String title, List<Datum.Named> fields) throws IOException {
        Integer id = eventIds.get(shape);
        if (id == null) {
            id = eventIds.size();
            eventIds.put(shape, id);
            metadata.write(
                    Tsdl.event(id, shape instanceof TableSpec ? nameOf(title) + "_table" : nameOf(title), fields));
        }
        return id;
    }

    @Override
    public void finish() throws IOException {
        applyDropsUntil(Long.MAX_VALUE);
        for (CpuStream stream : streams.values()) {
            stream.finish();
        }
        metadata.flush();
    }

    /** LTTng names an event without its system. */
    private static String nameOf(String title) {
        return title.replaceFirst("^[\\w-]+:(?=[A-Za-z_]\\w*$)", "");
    }

    private void applyDropsUntil(long time) throws IOException {
        while (!drops.isEmpty() && drops.element().time() <= time) {
            Drops next = drops.remove();
            for (int cpu = 0; cpu < next.byCpu().size(); cpu++) {
                if (next.byCpu().get(cpu) > 0) {
                    stream(cpu, next.time()).setDiscarded(next.byCpu().get(cpu), next.time());
                }
            }
        }
    }

    private CpuStream stream(int cpu, long time) throws IOException {
        start = OptionalLong.of(start.orElse(time));
        CpuStream stream = streams.get(cpu);
        if (stream == null) {
            stream = new CpuStream(directory, cpu, start.getAsLong());
            streams.put(cpu, stream);
        }
        return stream;
    }

    @Override
    public void close() throws IOException {
        metadata.close();
    }
}
