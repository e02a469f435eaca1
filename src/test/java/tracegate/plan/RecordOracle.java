package tracegate.plan;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toCollection;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import tracegate.compiler.backend.Translation;
import tracegate.compiler.lang.record.LiftedTerms;
import tracegate.compiler.lift.FieldValue;
import tracegate.compiler.lift.Lifting;
import tracegate.engine.host.Host;
import tracegate.engine.run.DebugFiles;
import tracegate.engine.run.LiveNames;
import tracegate.engine.run.LiveRun;
import tracegate.engine.run.LiveTarget;
import tracegate.engine.run.RunSettings;
import tracegate.engine.run.RunStacks;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.Scope;
import tracegate.platform.support.Text;
import tracegate.result.data.Datum;
import tracegate.result.frames.FrameStore;
import tracegate.result.frames.RawFrame;
import tracegate.result.run.Stop;
import tracegate.result.values.Hit;
import tracegate.result.values.HitDecoder;
import tracegate.target.kernel.Event;
import tracegate.target.kernel.EventSchema;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.RecordFields;
import tracegate.target.types.Type;

/**
 * Has a command's events recorded both ways at once, and prints where they differ. Three runs are attached in turn: lifted,
 * the kernel's, and lifted again. A value that the first and the last agree on did not change during the hit, so the
 * kernel must have it too. It runs in the guest as well, so it uses nothing but the product.
 */
public final class RecordOracle {
    /** -Devents=PATTERN tries only some. */
    private static final String EVENTS = System.getProperty("events", ".*");

    private static final int HITS_OF_EACH = 300;

    private final Kernel kernel;
    private final String[] command;
    private final Set<String> compared = new TreeSet<>();
    private final Map<String, String> differences = new TreeMap<>();
    private long values;

    private RecordOracle(Kernel kernel, String[] command) {
        this.kernel = kernel;
        this.command = command;
    }

    public static void main(String[] command) {
        System.out.println(report(command));
    }

    static String report(String... command) {
        try (Host host = new Host()) {
            return new RecordOracle(host.kernel(), command).report();
        }
    }

    private String report() {
        Map<String, Lifting> all = new TreeMap<>();
        kernel.events().stream()
                .filter(event ->
                        event.kind() == Event.Kind.RAW && !event.system().equals(Event.RAW_SYSTEM))
                .filter(event -> event.id().matches(EVENTS))
                .forEach(event -> all.put(event.id(), Lifting.of(kernel, event)));
        List<String> lifted = all.keySet().stream()
                .filter(id -> all.get(id) instanceof Lifting.Done)
                .toList();
        List<ProbeRequest> probes = firedAmong(lifted).stream()
                .flatMap(id -> probesOf(id, (Lifting.Done) all.get(id)))
                .toList();
        try (Recorder before = new Recorder(probes, true);
                Recorder truth = new Recorder(probes, false);
                Recorder after = new Recorder(probes, true)) {
            work(before, truth, after);
            Stream.of(before, after)
                    .flatMap(each -> each.run.warnings().stream())
                    .forEach(warning -> differences.put(warning, ""));
            var earlier = before.hits();
            var later = after.hits();
            truth.hits()
                    .forEach((place, hits) -> hits.forEach((time, hit) -> {
                        String id = probes.get(place.getFirst()).where().toString();
                        var first = earlier.getOrDefault(place, new TreeMap<>()).floorEntry(time);
                        var last = later.getOrDefault(place, new TreeMap<>()).ceilingEntry(time);
                        if (first != null
                                && last != null
                                && hits.subMap(first.getKey(), true, last.getKey(), true)
                                                .size()
                                        == 1) {
                            compare(id, (Lifting.Done) all.get(id), first.getValue(), hit, last.getValue());
                        }
                    }));
        }
        return "lifted %d of %d events\ncompared %d events, in %d values\n"
                        .formatted(lifted.size(), all.size(), compared.size(), values)
                + lines("same: ", compared.stream())
                + lines(
                        "refused: ",
                        all.entrySet().stream()
                                .filter(each -> each.getValue() instanceof Lifting.Refused)
                                .map(Object::toString))
                + lines("differs: ", differences.entrySet().stream().map(Object::toString));
    }

    private static String lines(String title, Stream<String> lines) {
        return lines.map(line -> title + line + "\n").collect(joining());
    }

    private Set<String> firedAmong(List<String> events) {
        List<ProbeRequest> probes =
                events.stream().map(id -> collecting(id, "0")).toList();
        try (Recorder recorder = new Recorder(probes, true)) {
            work(recorder);
            return recorder.hits().keySet().stream()
                    .map(place -> events.get(place.getFirst()))
                    .collect(toCollection(TreeSet::new));
        }
    }

    /** The whole record, and each field as an expression. */
    private static Stream<ProbeRequest> probesOf(String id, Lifting.Done record) {
        String fields = record.fields().stream()
                .filter(value -> (value.isAlwaysSet() && RecordFields.isNumber(value.field())) || isPlainText(value))
                .map(value -> "REC->" + value.field().name())
                .collect(joining(", "));
        return Stream.of("$_sdata", fields)
                .filter(collected -> !collected.isEmpty())
                .map(collected -> collecting(id, collected));
    }

    private static boolean isPlainText(FieldValue value) {
        return RecordFields.isText(value.field())
                && value.isAlwaysSet()
                && LiftedTerms.valueOf(
                                value, new Type.Array(Type.CHAR, value.field().size()))
                        .isPresent();
    }

    private static ProbeRequest collecting(String id, String collected) {
        return Specs.collecting(id, Optional.empty(), List.of(collected));
    }

    private void work(Recorder... recorders) {
        try {
            Process shell = new ProcessBuilder("sh", "-c", "read go; " + String.join(" ", command) + " || exit")
                    .redirectError(ProcessBuilder.Redirect.INHERIT)
                    .start();
            for (Recorder recorder : recorders) {
                recorder.target.filter().traceChildrenOf((int) shell.pid());
            }
            shell.getOutputStream().close();
            if (shell.onExit().join().exitValue() != 0) {
                throw new IllegalStateException("the workload failed");
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        Stream.of(recorders).forEach(recorder -> recorder.run.stop(new Stop.Requested()));
    }

    private void compare(String id, Lifting.Done record, Hit first, Hit truth, Hit last) {
        for (int i = 0; i < truth.values().size(); i++) {
            Datum kernels = truth.values().get(i);
            if (kernels instanceof Datum.EventData(EventSchema _, ByteBuffer bytes)) {
                for (FieldValue value : record.fields()) {
                    String ours = bytesOf(value, first.values().get(i));
                    compare(
                            id + " " + value.field().name(),
                            ours,
                            whereSet(value, ours, bytesOf(value, kernels)),
                            bytesOf(value, last.values().get(i)));
                }
                compared.add(id);
            } else if (!kernels.equals(Datum.ABSENT)) {
                compare(
                        id + " " + truth.schema().columns().get(i).name(),
                        first.values().get(i),
                        kernels,
                        last.values().get(i));
            }
        }
    }

    private void compare(String what, Object first, Object truth, Object last) {
        if (first.equals(last)) {
            values++;
            if (!first.equals(truth)) {
                differences.putIfAbsent(what, Text.printable(first + ", and the kernel has " + truth));
            }
        }
    }

    private static String bytesOf(FieldValue value, Datum datum) {
        if (!(datum instanceof Datum.EventData(EventSchema _, ByteBuffer record))) {
            return "no record";
        }
        ByteBuffer bytes = RecordFields.bytesOf(value.field(), record);
        return RecordFields.isText(value.field())
                ? bytes.limit() + " " + new String(RecordFields.textOf(value.field(), record), ISO_8859_1)
                : ISO_8859_1.decode(bytes).toString();
    }

    /** What the kernel leaves unset is 0 in a lifted record, and in its own whatever the buffer held. */
    private static String whereSet(FieldValue value, String ours, String kernels) {
        if (value.isAlwaysSet() || RecordFields.isText(value.field())) {
            return !value.isAlwaysSet() && ours.matches("\\d+ ") ? ours : kernels;
        }
        char[] bytes = kernels.toCharArray();
        for (int i = 0; i < Math.min(bytes.length, ours.length()); i++) {
            bytes[i] = ours.charAt(i) == 0 ? 0 : bytes[i];
        }
        return new String(bytes);
    }

    /** A run that sees only what the workload's shell starts. */
    private static final class Recorder implements AutoCloseable {
        final LiveTarget target;
        final TracePlan trace;
        final FrameStore frames = new FrameStore(64 << 20, false);
        final LiveRun run;

        Recorder(List<ProbeRequest> probes, boolean mayLift) {
            RunSettings settings =
                    new RunSettings(Translation.OPTIMISED, true, false, mayLift, OptionalLong.empty(), 4096);
            target = new LiveTarget(
                    new LiveTarget.Choice(new Scope.Children(), OptionalInt.empty(), DebugFiles.NONE, settings),
                    LiveTarget.ModuleDwarf.ANY);
            trace = Specs.plan(probes, 256, target);
            run = Specs.start(trace, target, frames);
        }

        /** By probe and CPU, and then by time. */
        Map<List<Integer>, NavigableMap<Long, Hit>> hits() {
            HitDecoder decoder = new HitDecoder(
                    trace.schemas(run.probes()),
                    LiveNames.forFrames(target, new RunStacks(trace, run, target, List.of())));
            Map<List<Integer>, NavigableMap<Long, Hit>> hits = new HashMap<>();
            for (long i = 0; i < frames.count(); i++) {
                RawFrame frame = frames.get(i);
                var own = hits.computeIfAbsent(List.of(frame.probe(), frame.cpu()), _ -> new TreeMap<>());
                if (own.size() < HITS_OF_EACH) {
                    own.put(frame.time(), decoder.decode(frame));
                }
            }
            return hits;
        }

        @Override
        public void close() {
            run.close();
            frames.close();
            target.close();
        }
    }
}
