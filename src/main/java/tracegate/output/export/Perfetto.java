package tracegate.output.export;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.OutputStream;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import tracegate.result.data.CType;
import tracegate.result.data.Datum;
import tracegate.result.data.TracedText;
import tracegate.result.tables.Table;
import tracegate.result.tables.TableSpec;
import tracegate.result.values.Hit;
import tracegate.result.values.Trail;

/** The JSON that the Perfetto viewer opens: on its thread's track, a slice for each hit that has a duration, and else an instant. */
public final class Perfetto implements HitWriter {
    private static final int MAX_REMEMBERED = 1 << 16;

    private static final long MAX_EXACT = 1L << 53;
    private static final Pattern RETURN = Pattern.compile(".*%return|syscalls:sys_exit_.*");

    private final JsonGenerator json;
    private final Map<String, String> facts;
    private final Map<TableSpec, Set<String>> lastCounters = new HashMap<>();
    private final Map<Integer, String> threadNames = new HashMap<>();

    /** {@code facts} are shown among the trace's metadata. */
    public Perfetto(OutputStream out, Map<String, String> facts) throws IOException {
        this.facts = new TreeMap<>(facts);
        json = DatumJson.open(out);
        json.writeStartObject();

        json.writeArrayFieldStart("traceEvents");
    }

    @Override
    public void write(Hit hit) throws IOException {
        nameThread(hit);
        int thread = hit.frame().thread();
        Optional<Trail.Call> followed = hit.trail().map(Trail::whole);
        OptionalLong elapsed = elapsedOf(hit);
        if (followed.flatMap(Trail.Call::end).isPresent()) {
            startCall(thread, hit.schema().title(), followed.get());
        } else if (elapsed.isPresent()) {
            startSlice(thread, hit.schema().title(), hit.frame().time() - elapsed.getAsLong(), elapsed.getAsLong());
        } else {
            startInstant(thread, hit.schema().title(), hit.frame().time());
        }
        json.writeObjectFieldStart("args");
        json.writeNumberField("$cpu", hit.frame().cpu());
        DatumJson.writeValues(json, hit, Perfetto::exact);
        if (hit.trail().isPresent()) {
            json.writeObjectFieldStart("$call");
            TrailJson trail = new TrailJson(json, Perfetto::exact);
            trail.writeEnd(hit.trail().get().whole());
            trail.writeOrigin(hit.trail().get());
            trail.writeLines(hit.trail().get());
            trail.writeGaps(hit.trail().get());
            json.writeEndObject();
        }
        end();
        writeCalls(thread, followed.map(Trail.Call::calls).orElse(List.of()));
    }

    /** Anywhere but at a return, it is some variable of that name. */
    private static OptionalLong elapsedOf(Hit hit) {
        int index = hit.schema().keys().indexOf("elapsed");
        return index >= 0
                        && RETURN.matcher(hit.schema().title()).matches()
                        && hit.values().get(index) instanceof Datum.Int number
                        && number.value() >= 0
                        && number.value() <= hit.frame().time()
                ? OptionalLong.of(number.value())
                : OptionalLong.empty();
    }

    private void writeCalls(int thread, List<Trail.Call> calls) throws IOException {
        for (Trail.Call call : calls) {
            startCall(thread, call.function(), call);
            json.writeObjectFieldStart("args");
            new TrailJson(json, Perfetto::exact).writeFactsOf(call);
            end();
            writeCalls(thread, call.calls());
        }
    }

    private void startCall(int thread, String name, Trail.Call call) throws IOException {
        if (call.end().isPresent()) {
            startSlice(thread, name, call.began(), call.end().get().elapsed());
        } else {
            startInstant(thread, name, call.began());
        }
    }

    private void startSlice(int thread, String name, long began, long elapsed) throws IOException {
        start(thread, "X", name);
        json.writeStringField("cat", "tracegate");
        writeTime("ts", began);
        writeTime("dur", elapsed);
    }

    private void startInstant(int thread, String name, long time) throws IOException {
        start(thread, "i", name);
        json.writeStringField("cat", "tracegate");
        json.writeStringField("s", "t");
        writeTime("ts", time);
    }

    /** Each row is a counter. A counter whose row a period lacks goes back to 0. */
    @Override
    public void write(Table table) throws IOException {
        Map<String, BigInteger> counters = new LinkedHashMap<>();
        for (Table.Row row : table.rows()) {
            String name = table.spec().event()
                    + row.keys().stream()
                            .map(key -> " " + DatumText.PLAIN.of(key))
                            .collect(joining());
            RowNumbers.of(row, table.spec()).forEach((what, number) -> counters.put(name + " " + what, number));
            row.buckets()
                    .forEach(bucket -> counters.put(
                            name + " " + TableText.labelOf(bucket, DatumText.PLAIN),
                            BigInteger.valueOf(bucket.count())));
        }
        Set<String> earlier = lastCounters.put(table.spec(), Set.copyOf(counters.keySet()));
        if (earlier != null) {
            earlier.forEach(name -> counters.putIfAbsent(name, BigInteger.ZERO));
        }
        for (Map.Entry<String, BigInteger> counter : counters.entrySet()) {
            start(0, "C", counter.getKey());
            writeTime("ts", table.time());
            json.writeObjectFieldStart("args");
            json.writeNumberField("value", counter.getValue());
            end();
        }
    }

    private void writeTime(String name, long nanos) throws IOException {
        json.writeFieldName(name);
        json.writeNumber(BigDecimal.valueOf(nanos, 3).toPlainString());
    }

    /** The viewer rounds a number that a double cannot hold, so those become strings. */
    private static Datum exact(Datum datum) {
        return switch (datum) {
            case Datum.Pointer(long address)
            when Long.compareUnsigned(address, MAX_EXACT) > 0 -> new Datum.Label("0x" + Long.toHexString(address));
            case Datum.Int number when number.isHuge() -> new Datum.Label("0x" + Long.toHexString(number.value()));
            case Datum.Int number
            when number.value() > MAX_EXACT || number.value() < -MAX_EXACT -> new Datum.Label(number.decimal());
            case Datum.Wide(BigInteger value)
            when value.abs().compareTo(BigInteger.valueOf(MAX_EXACT)) > 0 -> new Datum.Label(value.toString());
            case Datum.Array(List<Datum> elements) ->
                new Datum.Array(elements.stream().map(Perfetto::exact).toList());
            case Datum.Sequence(CType.Int _, List<Datum> elements) -> exact(new Datum.Array(elements));
            case Datum.Struct(List<Datum.Named> members) ->
                new Datum.Struct(members.stream()
                        .map(member -> new Datum.Named(member.name(), exact(member.value())))
                        .toList());
            case Datum.EventData data -> exact(data.fields());
            default -> datum;
        };
    }

    private void nameThread(Hit hit) throws IOException {
        if (threadNames.size() > MAX_REMEMBERED) {
            threadNames.clear();
        }
        if (!hit.comm().equals(threadNames.put(hit.frame().thread(), hit.comm()))) {
            for (String record : List.of("process_name", "thread_name")) {
                start(hit.frame().thread(), "M", record);
                json.writeObjectFieldStart("args");
                json.writeStringField("name", TracedText.decoded(hit.comm()));
                end();
            }
        }
    }

    /** Frames do not say which process a thread belongs to, so each thread is shown as a process. */
    private void start(int thread, String phase, String name) throws IOException {
        json.writeStartObject();
        json.writeStringField("name", name);
        json.writeStringField("ph", phase);
        json.writeNumberField("pid", thread);
        json.writeNumberField("tid", thread);
    }

    private void end() throws IOException {
        json.writeEndObject();
        json.writeEndObject();
        json.writeRaw('\n');
    }

    @Override
    public void finish() throws IOException {
        json.writeEndArray();
        json.writeStringField("displayTimeUnit", "ns");
        json.writeObjectFieldStart("metadata");
        for (Map.Entry<String, String> fact : facts.entrySet()) {
            json.writeStringField(fact.getKey(), fact.getValue());
        }
        json.writeEndObject();
        json.writeEndObject();
        json.writeRaw('\n');
        json.flush();
    }
}
