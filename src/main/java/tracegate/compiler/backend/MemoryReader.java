package tracegate.compiler.backend;

import static java.util.Objects.requireNonNull;
import static tracegate.arch.known.Architectures.HOST;
import static tracegate.platform.bpf.Callee.Helper.COPY_FROM_USER;
import static tracegate.platform.bpf.Callee.Helper.PROBE_READ_KERNEL;
import static tracegate.platform.bpf.Callee.Helper.PROBE_READ_KERNEL_STR;
import static tracegate.platform.bpf.Callee.Helper.PROBE_READ_USER;
import static tracegate.platform.bpf.Callee.Helper.PROBE_READ_USER_STR;
import static tracegate.platform.bpf.Relation.EQ;
import static tracegate.platform.bpf.Relation.SGE;
import static tracegate.platform.bpf.Relation.SLT;

import java.util.OptionalInt;
import java.util.function.IntUnaryOperator;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Callee.Helper;
import tracegate.platform.bpf.Label;
import tracegate.target.btf.Btf;

/** Emits reads of kernel and user memory. Every read either gives what is there or goes to its fault label. */
public final class MemoryReader {
    /** A pointer that the verifier knows to point to the struct with this BTF id. */
    record Typed(Supplier<Virtual> pointer, int structId) {}

    /** {@code base + offset}; {@code typed} is the same base with its type, where the verifier has one. */
    public record ReadAddress(
            Supplier<Operand> base, long offset, @Nullable Typed typed, AddressSource source) {
        public static ReadAddress at(Operand address) {
            return new ReadAddress(() -> address, 0, null, AddressSource.KERNEL);
        }

        ReadAddress plus(int more) {
            return new ReadAddress(base, offset + more, typed, source);
        }
    }

    public record Loaded(Virtual value, @Nullable Typed typed) {}

    /** Up to this size, a block that cannot fault is copied with loads rather than with a helper. */
    private static final int SMALL_BLOCK = 64;

    private static final boolean MAY_BE_TAGGED = HOST.kernel().kernelAddressBit() < Long.SIZE - 1;

    private final Code code;
    private final HookContext hook;

    MemoryReader(Code code, HookContext hook) {
        this.code = code;
        this.hook = hook;
    }

    /** Reads 1, 2, 4 or 8 bytes. {@code onFault} is null for an address that cannot be bad. */
    public Loaded load(ReadAddress from, int size, @Nullable Label onFault) {
        if (onFault != null && MAY_BE_TAGGED && !from.source().isProgramsOwn() && isDirect(from, size)) {
            return new Loaded(loadUnlessTagged(from, size, onFault), null);
        }
        Loaded direct = from.source().isProgramsOwn() ? null : loadDirectly(from, size);
        if (direct == null) {
            return new Loaded(loadWithHelper(from, size, onFault), null);
        }
        if (onFault != null) {
            Label confirmed = new Label();
            Label zero = code.cold(() -> code.move(direct.value(), loadWithHelper(from, size, onFault))
                    .jump(confirmed));
            code.jumpIf(EQ, direct.value(), 0, zero).bind(confirmed);
        }
        return direct;
    }

    /**
     * The kernel keeps a direct load off a program's memory by the address's value, which a tag defeats. do_page_fault would then
     * find the page present, and have the load run again for ever.
     */
    private Virtual loadUnlessTagged(ReadAddress from, int size, Label onFault) {
        Virtual value = code.newRegister();
        Label confirmed = new Label();
        Label unsure = code.cold(
                () -> code.move(value, loadWithHelper(from, size, onFault)).jump(confirmed));
        jumpIfProgramsAddress(addressOf(from), unsure);
        code.move(value, requireNonNull(loadDirectly(from, size)).value())
                .jumpIf(EQ, value, 0, unsure)
                .bind(confirmed);
        return value;
    }

    private void jumpIfProgramsAddress(Virtual address, Label target) {
        Virtual signed = MAY_BE_TAGGED ? code.copy(address) : address;
        if (MAY_BE_TAGGED) {
            code.alu(AluOp.LSH, signed, Long.SIZE - 1L - HOST.kernel().kernelAddressBit());
        }
        code.jumpIf(SGE, signed, 0, target);
    }

    void copy(ReadAddress from, Virtual to, int offset, int length, @Nullable Label onFault) {
        if (onFault == null) {
            copySure(from, to, offset, length);
        } else {
            copyWithHelper(from, to, offset, length, onFault);
        }
    }

    /** From kernel memory that is sure to be there. */
    void copySure(ReadAddress from, Virtual to, int offset, int length) {
        IntUnaryOperator sizeAt = done -> Integer.highestOneBit(Math.min(Long.BYTES, length - done));
        int[] starts = IntStream.iterate(0, done -> done < length, done -> done + sizeAt.applyAsInt(done))
                .toArray();
        if (length > SMALL_BLOCK
                || !IntStream.of(starts).allMatch(done -> isDirect(from.plus(done), sizeAt.applyAsInt(done)))) {
            copyWithHelper(from, to, offset, length, null);
            return;
        }
        for (int done : starts) {
            int size = sizeAt.applyAsInt(done);
            code.store(
                    size, to, offset + done, load(from.plus(done), size, null).value());
        }
    }

    private boolean isDirect(ReadAddress from, int size) {
        return switch (hook.directReads()) {
            case DirectReads.None _ -> false;
            case DirectReads.ByCast _ -> true;
            case DirectReads.ByType(Btf btf) ->
                from.typed() != null
                        && pointeeOf(btf, from.typed(), from.offset(), size).isPresent();
        };
    }

    private static OptionalInt pointeeOf(Btf btf, Typed base, long offset, int size) {
        return offset == (short) offset
                ? new StructWalk(btf).load(base.structId(), (int) offset, size)
                : OptionalInt.empty();
    }

    /** Copies with a helper, and gives its result, which is negative on a fault. */
    Virtual tryCopy(ReadAddress from, Virtual to, int offset, Operand length) {
        return call(PROBE_READ_KERNEL, hook.mayWait() ? COPY_FROM_USER : PROBE_READ_USER, from, to, offset, length);
    }

    /** Whether the address is read as user memory, whatever its value. */
    boolean isUserOnly(ReadAddress address) {
        return hook.inUserCode() || address.source().isProgramsOwn();
    }

    /** Where the hook may wait for a page, brings in those at both ends of a string, for which its own helper cannot wait. */
    void touch(ReadAddress string, int length) {
        if (hook.mayWait()) {
            IntStream.of(0, length - 1)
                    .distinct()
                    .forEach(end -> code.call(
                            COPY_FROM_USER,
                            code.plus(Code.STACK, Code.BUFFER),
                            Operand.of(1),
                            addressOf(string.plus(end))));
        }
    }

    /** Copies through the NUL, or {@code room - 1} bytes and a NUL of its own. */
    void copyString(ReadAddress from, Virtual to, int offset, int room, @Nullable Label onFault) {
        Supplier<Virtual> attempt =
                () -> call(PROBE_READ_KERNEL_STR, PROBE_READ_USER_STR, from, to, offset, Operand.of(room));
        if (!hook.mayWait()) {
            check(attempt.get(), onFault);
            return;
        }

        Label copied = new Label();
        Label absent = code.cold(() -> {
            touch(from, room);
            check(attempt.get(), onFault);
            code.jump(copied);
        });
        code.jumpIf(SLT, attempt.get(), 0, absent).bind(copied);
    }

    private @Nullable Loaded loadDirectly(ReadAddress from, int size) {
        return switch (hook.directReads()) {
            case DirectReads.None _ -> null;
            case DirectReads.ByCast(Callee cast, int structId) ->
                new Loaded(code.load(size, code.call(cast, addressOf(from), Operand.of(structId)), 0), null);
            case DirectReads.ByType(Btf btf) ->
                from.typed() == null ? null : loadMember(btf, from.typed(), from.offset(), size);
        };
    }

    private @Nullable Loaded loadMember(Btf btf, Typed base, long offset, int size) {
        OptionalInt pointee = pointeeOf(btf, base, offset, size);
        if (pointee.isEmpty()) {
            return null;
        }
        Virtual member = code.load(size, base.pointer().get(), (int) offset);
        Virtual number = code.copy(member);
        if (size == Long.BYTES) {
            code.forgetType(number);
        }
        return new Loaded(
                number, pointee.getAsInt() == StructWalk.NUMBER ? null : new Typed(() -> member, pointee.getAsInt()));
    }

    /** An address that cannot be bad is the kernel's, also at a hit in a process's own code. */
    private void copyWithHelper(ReadAddress from, Virtual to, int offset, int length, @Nullable Label onFault) {
        if (onFault == null) {
            code.call(PROBE_READ_KERNEL, code.plus(to, offset), Operand.of(length), addressOf(from));
        } else {
            check(tryCopy(from, to, offset, Operand.of(length)), onFault);
        }
    }

    private Virtual loadWithHelper(ReadAddress from, int size, @Nullable Label onFault) {
        copyWithHelper(from, Code.STACK, Code.BUFFER, size, onFault);
        return code.load(size, Code.STACK, Code.BUFFER);
    }

    // Each helper refuses the other's addresses.
    private Virtual call(Helper forKernel, Helper forUser, ReadAddress from, Virtual to, int offset, Operand length) {
        Virtual address = addressOf(from);
        if (isUserOnly(from)) {
            return code.call(forUser, code.plus(to, offset), length, address);
        }
        Virtual result = code.newRegister();
        Label returned = new Label();
        Label user = code.cold(() -> code.move(result, code.call(forUser, code.plus(to, offset), length, address))
                .jump(returned));
        jumpIfProgramsAddress(address, user);
        code.move(result, code.call(forKernel, code.plus(to, offset), length, address))
                .bind(returned);
        return result;
    }

    private Virtual addressOf(ReadAddress location) {
        return code.plus(location.base().get(), location.offset());
    }

    private void check(Virtual result, @Nullable Label onFault) {
        if (onFault != null) {
            code.jumpIf(SLT, result, 0, onFault);
        }
    }
}
