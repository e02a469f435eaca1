package tracegate.arch.arm64;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tracegate.arch.Disassembly;
import tracegate.arch.Instruction;
import tracegate.arch.JumpTable;
import tracegate.arch.StackDepth;
import tracegate.arch.Transfer;
import tracegate.platform.support.Lazy;

/** Knows the sequences that compilers for arm64 emit. Every instruction is one word, so a word that is none hides no other. */
final class Arm64Disassembly implements Disassembly {
    static final int VENEER_INSTRUCTIONS = 3;

    /** MAX_ATOMIC_CONTEXT_SIZE. */
    private static final int KERNELS_REACH = 32;

    private final List<Arm64Instruction> all;
    private final List<Instruction> wanted;
    private final Lazy<List<KnownAddresses>> known = new Lazy<>(this::followRegisters);
    private final Lazy<Set<Integer>> exclusive;

    /** A few instructions before {@code first} are decoded too, since they may have begun an exclusive sequence. */
    Arm64Disassembly(byte[] code, long address, long first, ErratumPatches patches) {
        ByteBuffer words = ByteBuffer.wrap(code).order(ByteOrder.LITTLE_ENDIAN);
        int count = code.length / Arm64Instruction.LENGTH;
        int firstWanted = Math.clamp((first - address) / Arm64Instruction.LENGTH, 0, count);
        int skipped = Math.max(0, firstWanted - ExclusiveSequences.MAX_LENGTH);
        all = IntStream.range(skipped, count)
                .mapToObj(index -> new Arm64Instruction(
                        new Fields(
                                words.getInt(index * Arm64Instruction.LENGTH),
                                address + (long) index * Arm64Instruction.LENGTH),
                        patches,
                        () -> known.get().get(index - skipped)))
                .toList();
        wanted = List.copyOf(all.subList(firstWanted - skipped, all.size()));
        exclusive = new Lazy<>(new ExclusiveSequences(all)::all);
    }

    private List<KnownAddresses> followRegisters() {
        Set<Long> landings = jumpTargets().boxed().collect(Collectors.toSet());
        Map<Long, KnownAddresses> atJumps = new HashMap<>();
        List<KnownAddresses> before = new ArrayList<>();
        KnownAddresses now = KnownAddresses.NONE;
        boolean isFallenInto = true;
        for (Arm64Instruction each : all) {
            now = isFallenInto ? now : atJumps.getOrDefault(each.address(), now);
            now = landings.contains(each.address()) || !isFallenInto ? now.nearTo(each.address()) : now;
            before.add(now);
            now = now.after(each);
            if (each.isDirectJump()) {
                atJumps.putIfAbsent(each.target(), now);
            }
            isFallenInto = each.isCall()
                    || each.flow() == Instruction.Flow.NEXT
                    || each.flow() == Instruction.Flow.CONDITIONAL_JUMP;
        }
        return before;
    }

    private int indexOf(Instruction instruction) {
        return (int) ((instruction.address() - all.getFirst().address()) / Arm64Instruction.LENGTH);
    }

    @Override
    public List<Instruction> instructions() {
        return wanted;
    }

    @Override
    public Optional<Instruction> containing(long address) {
        return wanted.stream()
                .filter(each -> Long.compareUnsigned(address - each.address(), Arm64Instruction.LENGTH) < 0)
                .findFirst();
    }

    @Override
    public Optional<String> trapHazard(Instruction instruction) {
        return Optional.of("is between an exclusive load and its store, whose loop would never end with a trap in it")
                .filter(_ -> !all.isEmpty() && exclusive.get().contains(indexOf(instruction)));
    }

    /** is_probed_address_atomic looks back for an exclusive load or store, with masks that match ldar and stlr too. */
    @Override
    public Optional<String> kprobeRefusal(Instruction instruction) {
        int index = all.isEmpty() ? 0 : Math.clamp(indexOf(instruction), 0, all.size());
        return all.subList(Math.max(0, index - KERNELS_REACH), index).reversed().stream()
                .filter(earlier -> earlier.fields.is(0x3f000000, 0x08000000))
                .findFirst()
                .filter(earlier -> earlier.fields.has(22))
                .map(_ -> "comes soon after an acquiring load, where the kernel places no kprobe");
    }

    @Override
    public Optional<String> uprobeHazard(Instruction instruction) {
        return trapHazard(instruction).or(() -> ProbeHazards.ofUprobe((Arm64Instruction) instruction));
    }

    @Override
    public boolean isDisguisedJump(Instruction ret) {
        return ((Arm64Instruction) ret).controls.pointer() != Arm64Registers.LINK.number();
    }

    @Override
    public boolean isSwitch(Instruction jump) {
        return new Switches(all).tableOf(indexOf(jump)).isPresent();
    }

    @Override
    public Stream<JumpTable> jumpTables() {
        return withFlow(Instruction.Flow.INDIRECT_JUMP).stream()
                .flatMap(jump -> new Switches(all).tableOf(indexOf(jump)).stream());
    }

    @Override
    public LongStream addressesTaken() {
        return all.stream().flatMapToLong(each -> each.addressTaken().stream()).distinct();
    }

    /** Also code that is not position-independent makes its addresses from its own. */
    @Override
    public LongStream constants() {
        return LongStream.empty();
    }

    /** A stub has the slot's page in x16, and loads x17 from the slot. */
    @Override
    public OptionalLong slotOfStub() {
        List<Arm64Instruction> start = all.stream()
                .dropWhile(each -> each.controls.isLanding())
                .limit(2)
                .toList();
        boolean isStub = start.size() == 2
                && start.getFirst().fields.is(0x9f00001f, 0x90000010)
                && start.getLast().fields.is(0xffc003ff, 0xf9400211);
        return isStub ? start.getLast().global() : OptionalLong.empty();
    }

    /**
     * A branch reaches 128 MiB, and goes further through a veneer: "adrp x16, page", "add x16, x16, offset" and "br x16". Linkers add veneers
     * to large programs. The kernel adds veneers to modules (get_plt_entry), which KASLR usually puts that far from the kernel's own code.
     */
    @Override
    public Optional<Transfer> asThunk() {
        boolean isVeneer = all.size() >= VENEER_INSTRUCTIONS
                && all.get(0).fields.is(0x9f00001f, 0x90000010)
                && all.get(1).fields.is(0xffc003ff, 0x91000210)
                && all.get(2).fields.word() == 0xd61f0200;
        return isVeneer
                ? Optional.of(new Transfer.Direct(all.get(1).addressTaken().orElseThrow()))
                : Optional.empty();
    }

    /** The return address may be signed first. */
    @Override
    public OptionalLong pastFrameSetup() {
        List<Instruction> setup = all.stream()
                .dropWhile(each -> each.controls.hint() >= 0)
                .limit(2)
                .map(Instruction.class::cast)
                .toList();
        StackDepth depth = StackDepth.after(setup);
        return depth.frame().isPresent() ? OptionalLong.of(setup.getLast().end()) : OptionalLong.empty();
    }
}
