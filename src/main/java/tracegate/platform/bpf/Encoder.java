package tracegate.platform.bpf;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import tracegate.platform.bpf.Insn.Alu;
import tracegate.platform.bpf.Insn.Atomic;
import tracegate.platform.bpf.Insn.Bind;
import tracegate.platform.bpf.Insn.Call;
import tracegate.platform.bpf.Insn.Exit;
import tracegate.platform.bpf.Insn.Immediate;
import tracegate.platform.bpf.Insn.InRegister;
import tracegate.platform.bpf.Insn.Jump;
import tracegate.platform.bpf.Insn.JumpIf;
import tracegate.platform.bpf.Insn.Load;
import tracegate.platform.bpf.Insn.LoadConstant;
import tracegate.platform.bpf.Insn.LoadMap;
import tracegate.platform.bpf.Insn.LoadMapAddress;
import tracegate.platform.bpf.Insn.Note;
import tracegate.platform.bpf.Insn.Source;
import tracegate.platform.bpf.Insn.Store;
import tracegate.platform.bpf.Insn.Truncate;

/** Writes {@code struct bpf_insn}: opcode, two register nibbles, a 16-bit offset and a 32-bit immediate. */
final class Encoder {
    private static final int LD_IMM64 = 0x18;
    private static final int LDX_MEM = 0x61;
    private static final int ST_MEM = 0x62;
    private static final int STX_MEM = 0x63;
    private static final int STX_ATOMIC_DW = 0xdb;
    private static final int ALU32 = 0x04;
    private static final int JMP = 0x05;
    private static final int JMP32 = 0x06;
    private static final int ALU64 = 0x07;
    private static final int FROM_REGISTER = 0x08;
    private static final int TO_LITTLE_ENDIAN = 0xd4;
    private static final int CALL = 0x85;
    private static final int EXIT = 0x95;
    private static final int PSEUDO_MAP_FD = 1;
    private static final int PSEUDO_MAP_VALUE = 2;
    private static final int PSEUDO_FUNC = 4;
    private static final int PSEUDO_CALL = 1;
    private static final int PSEUDO_KFUNC_CALL = 2;

    private final ByteBuffer out;
    private final Map<Label, Integer> labels;
    private final List<BpfMap> maps;

    private Encoder(Instructions code, List<BpfMap> maps) {
        this.out = ByteBuffer.allocate(code.slots() * 8).order(LITTLE_ENDIAN);
        this.labels = code.labelSlots();
        this.maps = maps;
    }

    static byte[] encode(Instructions code, List<BpfMap> maps) {
        Encoder encoder = new Encoder(code, maps);
        code.list().forEach(encoder::encode);
        return encoder.out.array();
    }

    private void encode(Insn insn) {
        switch (insn) {
            case Alu i -> withSource((i.width() == Width.W32 ? ALU32 : ALU64) | i.op().code, i.dst(), i.src(), 0);
            case Truncate i -> slot(TO_LITTLE_ENDIAN, i.dst().number(), 0, 0, i.bits());
            case LoadConstant i -> wide(i.dst(), 0, (int) i.value(), (int) (i.value() >>> 32));
            case LoadMap i -> wide(i.dst(), PSEUDO_MAP_FD, descriptorOf(i.map()), 0);
            case LoadMapAddress i -> wide(i.dst(), PSEUDO_MAP_VALUE, descriptorOf(i.map()), i.offset());
            case Insn.LoadFunction i ->
                wide(i.dst(), PSEUDO_FUNC, distanceTo(i.function().start()), 0);
            case Load i ->
                slot(LDX_MEM | sizeBits(i.size()), i.dst().number(), i.base().number(), i.offset(), 0);
            case Store(int size, Reg base, int offset, InRegister(Reg src)) ->
                slot(STX_MEM | sizeBits(size), base.number(), src.number(), offset, 0);
            case Store(int size, Reg base, int offset, Immediate(int value)) ->
                slot(ST_MEM | sizeBits(size), base.number(), 0, offset, value);
            case Atomic i -> slot(STX_ATOMIC_DW, i.base().number(), i.src().number(), i.offset(), i.op().code);
            case Jump i -> slot(JMP, 0, 0, distanceTo(i.target()), 0);
            case JumpIf i ->
                withSource(
                        (i.width() == Width.W32 ? JMP32 : JMP) | i.relation().code,
                        i.left(),
                        i.right(),
                        distanceTo(i.target()));
            case Call(Callee.Helper helper) -> slot(CALL, 0, 0, 0, helper.number);
            case Call(Callee.Kfunc kfunc) -> slot(CALL, 0, PSEUDO_KFUNC_CALL, 0, kfunc.btfId());
            case Call(Callee.Own function) -> slot(CALL, 0, PSEUDO_CALL, 0, distanceTo(function.start()));
            case Exit _ -> slot(EXIT, 0, 0, 0, 0);
            case Bind _, Insn.BeginFunction _, Note _ -> {}
        }
    }

    private void withSource(int opcode, Reg dst, Source source, int offset) {
        switch (source) {
            case InRegister(Reg src) -> slot(opcode | FROM_REGISTER, dst.number(), src.number(), offset, 0);
            case Immediate(int value) -> slot(opcode, dst.number(), 0, offset, value);
        }
    }

    private void wide(Reg dst, int kind, int low, int high) {
        slot(LD_IMM64, dst.number(), kind, 0, low);
        slot(0, 0, 0, 0, high);
    }

    private void slot(int opcode, int dst, int src, int offset, int immediate) {
        if (offset != (short) offset) {
            throw new IllegalArgumentException("offset " + offset + " does not fit in 16 bits");
        }
        out.put((byte) opcode)
                .put((byte) (src << 4 | dst))
                .putShort((short) offset)
                .putInt(immediate);
    }

    private int distanceTo(Label target) {
        return requireNonNull(labels.get(target), "unbound label") - out.position() / 8 - 1;
    }

    private int descriptorOf(String name) {
        for (BpfMap map : maps) {
            if (map.name().equals(name)) {
                return map.descriptor().number();
            }
        }
        throw new IllegalArgumentException("no map named " + name);
    }

    private static int sizeBits(int size) {
        return switch (size) {
            case 1 -> 0x10;
            case 2 -> 0x08;
            case 4 -> 0x00;
            case 8 -> 0x18;
            default -> throw new IllegalArgumentException("no access of " + size + " bytes");
        };
    }
}
