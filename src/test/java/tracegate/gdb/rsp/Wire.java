package tracegate.gdb.rsp;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import tracegate.arch.x86.X86Registers;
import tracegate.engine.run.Run;
import tracegate.engine.run.RunRules;
import tracegate.gdb.session.AddressSpace;
import tracegate.gdb.session.FinishedRun;
import tracegate.gdb.session.Session;
import tracegate.plan.probe.Plan;
import tracegate.plan.probe.Point;
import tracegate.platform.support.Memory;
import tracegate.result.frames.FrameSink;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.FrameLayout;
import tracegate.result.run.ProbeInfo;
import tracegate.result.run.Status;
import tracegate.result.run.Stop;
import tracegate.result.run.Tally;
import tracegate.target.kernel.EventText;
import tracegate.target.space.KernelSpace;
import tracegate.testing.Packets;

/**
 * A stub with no kernel behind it. In a run, the tracepoints take turns until each has two frames and three lost ones.
 * Frame N has $rax = N, the byte 0xa0 + N at 0x5000, and variable 9 = 100 + N. Live memory is "live" at 0x6000.
 */
final class Wire {
    private static final int FRAME_SIZE = 40;
    private static final FrameLayout LAYOUT = new FrameLayout(
            FRAME_SIZE,
            Stream.<FrameLayout.Item>of(
                            new FrameLayout.RegisterValue(X86Registers.RAX, new FrameLayout.Stored(16)),
                            new FrameLayout.MemoryValue(
                                    new FrameLayout.Fixed(0x5000), 0, 1, new FrameLayout.Stored(24)),
                            new FrameLayout.VariableValue(9, new FrameLayout.Stored(32)))
                    .map(item -> new FrameLayout.Entry(FrameLayout.NO_MARK, item))
                    .toList(),
            FrameLayout.NO_MARK);

    private Wire() {}

    /** A connection's replies, each after the console text that came before it. */
    static List<String> replies(String... requests) {
        List<String> replies =
                Packets.replies(exchange(Stream.of(requests).map(Packets::frame).collect(joining())));
        assertThat(replies).hasSameSizeAs(requests);
        return replies;
    }

    static String exchange(String sent) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        ByteArrayOutputStream errors = new ByteArrayOutputStream();
        try (Session session = new Session(Wire::run, new SmallSpace())) {
            new Stub(
                            session,
                            new Client(false, false),
                            new ByteArrayInputStream(sent.getBytes(ISO_8859_1)),
                            out,
                            new PrintStream(errors, true, UTF_8))
                    .serve();
        }
        assertThat(errors.toString(UTF_8)).doesNotContain(Stub.INTERNAL_ERROR);
        return out.toString(ISO_8859_1);
    }

    static String hex(String text) {
        return HexFormat.of().formatHex(text.getBytes(UTF_8));
    }

    private static Run run(Plan plan, RunRules rules, FrameSink sink) {
        List<ProbeInfo> probes = new ArrayList<>();
        List<Tally> tallies = new ArrayList<>();
        plan.probes().values().forEach(at -> {
            probes.add(new ProbeInfo(at.number(), at.address(), "no hook", LAYOUT, Optional.empty()));
            tallies.add(new Tally(2, 2 * FRAME_SIZE, 0, 3, 0, 0, 0, true, 0));
        });
        for (int n = 0; n < 2 * probes.size(); n++) {
            ByteBuffer frame = ByteBuffer.allocate(FRAME_SIZE)
                    .order(LITTLE_ENDIAN)
                    .putInt(FrameHeader.commitWord(n % probes.size(), FRAME_SIZE))
                    .putInt(77)
                    .putLong(5_000_000_000L + n)
                    .putLong(n)
                    .putLong(0xa0 + n)
                    .putLong(100 + n);
            sink.accept(1, frame.flip(), 0, FRAME_SIZE);
        }
        return new FinishedRun(
                probes,
                new Status(Optional.of(new Stop.Requested()), 0, 0, tallies, Map.of(9, List.of(40L, 2L)), List.of()));
    }

    private record SmallSpace() implements AddressSpace {
        @Override
        public Point pointAt(long address) {
            return new Point.Instruction(new KernelSpace(() -> null, Memory.NONE), address);
        }

        @Override
        public Memory memory() {
            return (address, _) -> address == 0x6000 ? "live".getBytes(UTF_8) : new byte[0];
        }

        @Override
        public long textAddress() {
            return 0xffffffff81000000L;
        }

        @Override
        public List<Library> libraries() {
            return List.of(new Library("/lib/a&b#.so", false, List.of(0x7000L)));
        }

        @Override
        public List<Marker> markers() {
            return List.of(new Marker("a:b", 0x1000, ""));
        }

        @Override
        public EventText eventText() {
            return EventText.fieldsOnly();
        }

        @Override
        public String describe(long address) {
            return "somewhere";
        }
    }
}
