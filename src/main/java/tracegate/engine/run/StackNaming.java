package tracegate.engine.run;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import tracegate.arch.Register;
import tracegate.engine.rings.Relay;
import tracegate.result.frames.Chunk;
import tracegate.result.frames.RawFrame;
import tracegate.result.layout.FrameHeader;
import tracegate.result.layout.FrameLayout;
import tracegate.result.layout.UserStackLayout;
import tracegate.result.run.ProbeInfo;
import tracegate.target.unwind.UserSample;

/** Unwinds the user stacks in a batch of frames. What comes out has their numbers, and nothing of their copies. */
public final class StackNaming implements UnaryOperator<Chunk> {
    private static final byte[] ZEROS = new byte[UserStackLayout.SIZE];

    private List<FrameLayout> layouts = List.of();
    private List<Integer> sizesOnceNamed = List.of();
    private final LiveNames names;
    private final Chunk named = new Chunk(ByteBuffer.allocate(Relay.BATCH_BYTES));

    public StackNaming(LiveNames names) {
        this.names = names;
    }

    public void extend(List<ProbeInfo> probes) {
        layouts = probes.stream().map(ProbeInfo::layout).toList();
        sizesOnceNamed =
                layouts.stream().map(layout -> layout.onceNamed().size()).toList();
    }

    @Override
    public Chunk apply(Chunk batch) {
        named.clear();
        names.forgetOldStacks();
        for (RawFrame frame : batch.frames()) {
            layouts.get(frame.probe()).userStack().ifPresent(stack -> name(frame, stack.data()));
            int size = Math.min(frame.bytes().limit(), sizesOnceNamed.get(frame.probe()));
            frame.bytes().putInt(FrameHeader.COMMIT, FrameHeader.commitWord(frame.probe(), size));
            named.add(frame.cpu(), frame.bytes(), 0, size);
        }
        return named;
    }

    private void name(RawFrame frame, int data) {
        ByteBuffer stack = frame.bytes().slice(data, UserStackLayout.SIZE).order(LITTLE_ENDIAN);
        int process = (int) (stack.getLong(UserStackLayout.IDS) >>> Integer.SIZE);
        long number = process == 0 ? 0 : names.numberOf(sampleIn(stack, process, frame.time()));
        stack.put(0, ZEROS).putLong(UserStackLayout.NUMBER, number);
    }

    private static UserSample sampleIn(ByteBuffer stack, int process, long time) {
        Map<Register, Long> registers = new TreeMap<>();
        for (Register register : UserStackLayout.KEPT) {
            registers.put(register, stack.getLong(UserStackLayout.REGISTERS + registers.size() * Long.BYTES));
        }
        List<Long> chain = IntStream.range(0, (int) stack.getLong(UserStackLayout.CHAIN_LENGTH) / Long.BYTES)
                .mapToObj(i -> stack.getLong(UserStackLayout.CHAIN + i * Long.BYTES))
                .toList();
        ByteBuffer copy = stack.slice(UserStackLayout.COPY, (int) stack.getLong(UserStackLayout.COPY_LENGTH));
        return new UserSample(process, time, registers, copy.order(LITTLE_ENDIAN), chain);
    }
}
