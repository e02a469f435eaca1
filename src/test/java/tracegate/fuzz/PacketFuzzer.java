package tracegate.fuzz;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import tracegate.compiler.backend.Offline;
import tracegate.compiler.backend.Translation;
import tracegate.engine.run.Run;
import tracegate.engine.run.RunRules;
import tracegate.gdb.rsp.Client;
import tracegate.gdb.rsp.Stub;
import tracegate.gdb.session.AddressSpace;
import tracegate.gdb.session.AddressSpace.Marker;
import tracegate.gdb.session.FinishedRun;
import tracegate.gdb.session.Session;
import tracegate.plan.probe.Plan;
import tracegate.plan.probe.PlannedProbe;
import tracegate.plan.probe.Point;
import tracegate.platform.support.Memory;
import tracegate.result.frames.FrameSink;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.FrameLayout;
import tracegate.result.layout.TraceVariable;
import tracegate.result.run.ProbeInfo;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;
import tracegate.result.run.Tally;
import tracegate.target.kernel.EventText;
import tracegate.target.space.KernelSpace;
import tracegate.testing.Packets;

/** Each line is a request. Every one must get a reply, and none may be an internal error. An input that starts with $ or + is sent as it is. */
public final class PacketFuzzer {
    private static final Pattern REPLY = Pattern.compile("\\$(?!O\\p{XDigit}+#)[^#]*#");

    private PacketFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String text = new String(input, ISO_8859_1);
        if (text.startsWith("$") || text.startsWith("+")) {
            if (!text.contains("QTSave")) {
                serve(text);
            }
            return;
        }
        // These write a file or end the connection.
        List<String> requests = Arrays.stream(text.replace("#", "").split("\n", -1))
                .filter(line -> !line.startsWith("QTSave") && !line.startsWith("D") && !line.equals("k"))
                .toList();
        String output = serve(
                "$QStartNoAckMode#b0" + requests.stream().map(Packets::frame).collect(joining()));
        long replies = REPLY.matcher(output).results().count();
        if (replies != requests.size() + 1) {
            throw new AssertionError(replies - 1 + " replies to " + requests.size() + " requests");
        }
    }

    private static String serve(String wire) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        ByteArrayOutputStream errors = new ByteArrayOutputStream();
        try (Session session = new Session(PacketFuzzer::compileOnly, new Nowhere())) {
            new Stub(
                            session,
                            new Client(true, true),
                            new ByteArrayInputStream(wire.getBytes(ISO_8859_1)),
                            out,
                            new PrintStream(errors, true, UTF_8))
                    .serve();
        }
        if (errors.toString(UTF_8).contains(Stub.INTERNAL_ERROR)) {
            throw new AssertionError(errors.toString(UTF_8));
        }
        return out.toString(ISO_8859_1);
    }

    /** Compiles for real, and gives each probe one blank frame to browse. */
    private static Run compileOnly(Plan plan, RunRules rules, FrameSink sink) {
        List<ProbeInfo> probes = new ArrayList<>();
        for (PlannedProbe tracepoint : plan.probes().values()) {
            FrameLayout layout = Offline.compile(
                            tracepoint.script(),
                            Offline.target(TraceVariable.place(plan.variables()), Translation.OPTIMISED))
                    .frame();
            ByteBuffer frame = ByteBuffer.allocate(layout.size())
                    .order(LITTLE_ENDIAN)
                    .putInt(0, FrameHeader.commitWord(probes.size(), layout.size()));
            sink.accept(0, frame, 0, layout.size());
            probes.add(new ProbeInfo(tracepoint.number(), tracepoint.address(), "none", layout, Optional.empty()));
        }
        return new FinishedRun(
                probes,
                new Status(
                        Optional.of(new Stop.Requested()),
                        0,
                        0,
                        Collections.nCopies(probes.size(), Tally.ZERO),
                        Map.of(),
                        List.of()));
    }

    /** Keeps random addresses away from the real kernel's memory. */
    private record Nowhere() implements AddressSpace {
        @Override
        public Point pointAt(long address) {
            return new Point.Instruction(new KernelSpace(() -> null, Memory.NONE), address);
        }

        @Override
        public Memory memory() {
            return (_, _) -> new byte[0];
        }

        @Override
        public long textAddress() {
            return 0;
        }

        @Override
        public List<Library> libraries() {
            return List.of(new Library("/lib/<odd> & \"name\"#", false, List.of(4096L)));
        }

        @Override
        public List<Marker> markers() {
            return List.of(new Marker("a:b", 1, ""));
        }

        @Override
        public EventText eventText() {
            return EventText.fieldsOnly();
        }

        @Override
        public String describe(long address) {
            return "nowhere";
        }
    }
}
