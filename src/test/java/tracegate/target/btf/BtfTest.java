package tracegate.target.btf;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static tracegate.target.btf.BtfBuilder.member;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import tracegate.platform.support.Failure;
import tracegate.target.btf.BtfType.Composite;
import tracegate.target.btf.BtfType.Enumeration;
import tracegate.target.btf.BtfType.Enumerator;
import tracegate.target.btf.BtfType.Member;
import tracegate.target.btf.BtfType.Parameter;

class BtfTest {
    private final BtfBuilder types = new BtfBuilder();
    private final int integer = types.integer("int", 4, true);
    private final int character = types.integer("char", 1, false);

    @Test
    void decodesAndSpellsEveryTypeOfTheRunningKernel() {
        Btf btf = Btf.read(Path.of("/sys/kernel/btf/vmlinux"), null);
        for (int id = btf.firstId(); id < btf.endId(); id++) {
            if (!(btf.type(id) instanceof BtfType.DeclarationTag || btf.type(id) instanceof BtfType.DataSection)) {
                assertThat(btf.declare(id, "it")).contains("it");
            }
        }
        assertThat(btf.sizeOf(btf.struct("pt_regs").orElseThrow())).isEqualTo(168);
        assertThat(btf.memberOffset("pt_regs", "di")).hasValue(112);
        assertThat(btf.declare(btf.function("vfs_read").orElseThrow(), "vfs_read"))
                .isEqualTo("ssize_t vfs_read(struct file *file, char *buf, size_t count, loff_t *pos)");
    }

    @Test
    void spellsDeclarationsAsC() {
        int string = types.pointer(types.constant(character));
        int arguments = types.pointer(types.typeTag("user", types.constant(string)));
        int row = types.pointer(types.array(integer, 3));
        int printer = types.pointer(types.prototype(string, new Parameter("", integer), new Parameter("", 0)));
        int table = types.array(types.pointer(types.prototype(0)), 2);
        int opaque = types.pointer(types.forward("secret", true));
        Btf btf = types.build();

        assertThat(btf.declare(arguments, "argv")).isEqualTo("const char *const *argv");
        assertThat(btf.declare(row, "row")).isEqualTo("int (*row)[3]");
        assertThat(btf.declare(printer, "print")).isEqualTo("const char *(*print)(int, ...)");
        assertThat(btf.declare(table, "table")).isEqualTo("void (*table[2])(void)");
        assertThat(btf.declare(opaque, "")).isEqualTo("union secret *");
    }

    @Test
    void sizesThroughTypedefsAndArrays() {
        int grid = types.typedef("grid", types.constant(types.array(types.array(integer, 3), 5)));
        assertThat(types.build().sizeOf(grid)).isEqualTo(60);
    }

    @Test
    void findsMembersInsideAnonymousOnesOnly() {
        int inner = types.union("", 4, member("hidden", integer, 0));
        int named = types.struct("named", 4, member("deep", integer, 0));
        types.struct("outer", 12, member("first", named, 0), member("", inner, 8));
        Btf btf = types.build();

        assertThat(btf.memberOffset("outer", "hidden")).hasValue(8);
        assertThat(btf.memberOffset("outer", "deep")).isEmpty();
        assertThat(btf.memberOffset("absent", "hidden")).isEmpty();
    }

    @Test
    void extendsEnumeratorsByTheirSign() {
        int signed = types.enumeration("s", 4, true, new Enumerator("S", -1));
        int unsigned = types.enumeration("u", 4, false, new Enumerator("U", -1));
        int wide = types.enumeration("w", 8, false, new Enumerator("W", 0x1_8000_0000L));
        Btf btf = types.build();

        assertThat(List.of(signed, unsigned, wide))
                .map(id -> ((Enumeration) btf.type(id)).enumerators().getFirst().value())
                .containsExactly(-1L, 0xffff_ffffL, 0x1_8000_0000L);
    }

    @Test
    void readsBitfieldsWhoseWidthIsInTheirType() {
        int threeBits = types.entry("int", 1, 0, 4, 2 << 16 | 3);
        int struct = types.entry("old", 4, 1, 4, types.string("bits"), threeBits, 8);
        assertThat(((Composite) types.build().type(struct)).members())
                .containsExactly(new Member("bits", threeBits, 10, 3));
    }

    @Test
    void findsAFunctionThatIsListedAgainWithTheSamePrototype() {
        int prototype = types.prototype(integer);
        int first = types.functionOf("inlined_too", prototype);
        types.functionOf("inlined_too", prototype);

        assertThat(types.build().function("inlined_too")).hasValue(first);
    }

    @Test
    void findsAFunctionOnlyIfItsNameIsUnique() {
        int once = types.function("once", 0);
        types.function("twice", 0);
        types.function("twice", integer);
        Btf btf = types.build();

        assertThat(btf.function("once")).hasValue(once);
        assertThat(btf.function("twice")).isEmpty();
    }

    @Test
    void continuesTheKernelsIdsAndStringsInAModule() {
        int kernelName = types.string("shared_name");
        int list = types.struct("list", 8);
        BtfBuilder module = new BtfBuilder(types);
        int own = module.entry("own", 4, 1, 8, kernelName, list, 0);
        Btf btf = Btf.parse(ByteBuffer.wrap(module.bytes()), "module", types.build());

        assertThat(btf.type(own)).isEqualTo(new Composite("own", false, 8, List.of(member("shared_name", list, 0))));
        assertThat(btf.struct("list")).hasValue(list);
    }

    @Test
    void refusesTypesThatAreDefinedByThemselves() {
        int typedef = types.typedef("loop", types.nextId());
        int array = types.array(types.nextId(), 1);
        int pointer = types.pointer(types.nextId());
        types.struct("nest", 8, member("", types.nextId(), 0));
        Btf btf = types.build();

        assertThatThrownBy(() -> btf.resolve(typedef)).isInstanceOf(Failure.class);
        assertThatThrownBy(() -> btf.sizeOf(array)).isInstanceOf(Failure.class);
        assertThatThrownBy(() -> btf.declare(pointer, "p")).hasMessageContaining("defined by itself");
        assertThat(btf.memberOffset("nest", "absent")).isEmpty();
    }

    @Test
    void refusesEveryTruncation() {
        byte[] whole = types.bytes();
        for (int length = 0; length < whole.length; length++) {
            ByteBuffer part = ByteBuffer.wrap(Arrays.copyOf(whole, length));
            assertThatThrownBy(() -> Btf.parse(part, "cut", null))
                    .isInstanceOf(Failure.class)
                    .hasMessageStartingWith("cut");
        }
    }

    @Test
    void answersCorruptionWithNothingButFailures() {
        int array = types.array(types.typedef("number", types.constant(integer)), 4);
        int struct = types.struct("s", 24, member("a", array, 0), member("", types.union("", 4), 16));
        types.function("f", types.enumeration("e", 8, true, new Enumerator("E", 1)), new Parameter("s", struct));
        Random random = new Random(1);
        byte[] intact = types.bytes();
        for (int round = 0; round < 20_000; round++) {
            byte[] bytes = types.bytes();
            for (int flips = 0; flips < 3; flips++) {
                bytes[random.nextInt(bytes.length)] = (byte) random.nextInt(random.nextBoolean() ? 16 : 256);
            }
            Throwable thrown = catchThrowable(() -> useEverything(Btf.parse(ByteBuffer.wrap(bytes), "corrupt", null)));
            boolean hasMagicAndVersion = Arrays.equals(bytes, 0, 3, intact, 0, 3);
            if (thrown != null || !hasMagicAndVersion) {
                assertThat(thrown)
                        .as("round %d", round)
                        .isInstanceOf(Failure.class)
                        .hasMessageContaining("corrupt");
            }
        }
        useEverything(Btf.parse(ByteBuffer.wrap(intact), "intact", null));
    }

    private static void useEverything(Btf btf) {
        btf.memberOffset("s", "absent");
        btf.function("f");
        for (int id = 0; id < btf.endId(); id++) {
            btf.sizeOf(id);
            btf.declare(id, "x");
        }
    }

    @Test
    void aKindThatIsNewerThanTheReaderIsSkippedByTheFilesOwnLayouts() {
        int newer = 40;
        ByteBuffer file = ByteBuffer.allocate(32 + 44 + 4 * (newer + 1) + 4).order(LITTLE_ENDIAN);
        file.putShort((short) 0xeb9f).putShort((short) 1).putInt(32).putInt(0).putInt(44);
        file.putInt(44 + 4 * (newer + 1)).putInt(4).putInt(44).putInt(4 * (newer + 1));
        // The newer kind has 4 bytes of its own, and two items of 6. An int called "i" follows it.
        file.putInt(0).putInt(newer << 24 | 2).putInt(0).put(new byte[16]);
        file.putInt(1).putInt(1 << 24).putInt(4).putInt(32);
        file.put(new byte[4 * newer]).put(new byte[] {4, 6, 0, 0}).put(new byte[] {0, 'i', 0, 0});

        RawBtf raw = new RawBtf(file.array(), "newer", null);

        assertThat(raw.kind(raw.entry(0))).isEqualTo(BtfKind.NEWER);
        assertThat(raw.name(raw.entry(1))).isEqualTo("i");
    }
}
