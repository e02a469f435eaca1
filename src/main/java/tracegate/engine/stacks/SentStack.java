package tracegate.engine.stacks;

import static tracegate.arch.known.Architectures.HOST;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import tracegate.arch.Register;
import tracegate.arch.RegisterSet;
import tracegate.result.layout.SavedLink;
import tracegate.result.layout.StackRecord;
import tracegate.result.run.WalkedStack;
import tracegate.target.unwind.MappedFile;
import tracegate.target.unwind.Unwound;
import tracegate.target.unwind.UserSample;

/** The bytes of a {@link StackRecord}. */
record SentStack(ByteBuffer bytes) {
    private static final List<StackRecord.Ending> ENDINGS = List.of(StackRecord.Ending.values());

    StackRecord.Ending ending() {
        return ENDINGS.get(bytes.getInt(StackRecord.ENDING));
    }

    Optional<TableLoader.Miss> miss() {
        long key = bytes.getLong(StackRecord.MISSING_FILE);
        long inside = bytes.getLong(StackRecord.PC) - bytes.getLong(StackRecord.IS_RETURN);
        return ending() == StackRecord.Ending.UNFINISHED && key != 0
                ? Optional.of(new TableLoader.Miss(key, process(), time(), inside))
                : Optional.empty();
    }

    WalkedStack ofKernel() {
        List<Long> words = frames().boxed().toList();
        return new WalkedStack(
                SavedLink.addressesAmong(words),
                bytes.getLong(StackRecord.PC),
                HOST.calls().link().isPresent() ? bytes.getLong(StackRecord.LINK) : 0,
                SavedLink.among(words));
    }

    int probe() {
        return bytes.getInt(StackRecord.PROBE);
    }

    Unwound ofProgram(IntFunction<MappedFile> files) {
        List<Unwound.Step> steps =
                frames().mapToObj(frame -> stepOf(frame, files)).toList();
        return new Unwound(
                process(),
                bytes.getInt(StackRecord.USER),
                time(),
                steps,
                ending() == StackRecord.Ending.COMPLETE,
                ending() == StackRecord.Ending.UNFINISHED ? Optional.of(rest(steps.size())) : Optional.empty());
    }

    private int process() {
        return bytes.getInt(StackRecord.IDS + Integer.BYTES);
    }

    private long time() {
        return bytes.getLong(StackRecord.TIME);
    }

    private LongStream frames() {
        return IntStream.range(0, bytes.getInt(StackRecord.FRAME_COUNT))
                .mapToLong(i -> bytes.getLong(StackRecord.FRAMES + i * Long.BYTES));
    }

    private static Unwound.Step stepOf(long frame, IntFunction<MappedFile> files) {
        long flag = 1L << StackRecord.RETURN_BIT;
        long place = frame & (flag - 1);
        boolean isReturn = (frame & flag) != 0;
        return (frame & StackRecord.IN_FILE) == 0
                ? new Unwound.Generated(place, isReturn)
                : new Unwound.InFile(
                        files.apply((int) (place >>> StackRecord.FILE_SHIFT)),
                        Integer.toUnsignedLong((int) place),
                        isReturn);
    }

    /** Only the innermost frame has all of the thread's registers. */
    private UserSample rest(int frames) {
        RegisterSet set = HOST.registers();
        Map<Register, Long> registers = new HashMap<>();
        if (frames == 0) {
            set.all()
                    .forEach(register ->
                            registers.put(register, bytes.getLong(StackRecord.REGISTERS + register.ptRegsOffset())));
        }
        registers.put(set.programCounter(), bytes.getLong(StackRecord.PC));
        registers.put(set.stackPointer(), bytes.getLong(StackRecord.SP));
        registers.put(set.framePointer(), bytes.getLong(StackRecord.FP));
        HOST.calls()
                .link()
                .filter(_ -> bytes.getLong(StackRecord.IS_RETURN) == 0)
                .ifPresent(link -> registers.put(link, bytes.getLong(StackRecord.LINK)));
        int copy = StackRecord.FRAMES + frames * Long.BYTES;
        return new UserSample(
                process(),
                time(),
                registers,
                bytes.getLong(StackRecord.IS_RETURN) != 0,
                bytes.slice(copy, bytes.limit() - copy));
    }
}
