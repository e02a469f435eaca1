package tracegate.target.kernel;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import tracegate.platform.support.Failure;
import tracegate.platform.support.PrivateFiles;
import tracegate.target.btf.BtfBuilder;
import tracegate.target.btf.BtfType.Parameter;

/** The /proc, /sys and memory of a made-up kernel, for cases that the machine's own may not have. */
public final class SmallKernel {
    public static final long TEXT = 0xffffffff_9a000000L;
    public static final long DATA = TEXT + 0x100_0000;
    public static final long MODULE = 0xffffffff_c0100000L;

    public final BtfBuilder types = new BtfBuilder();
    public final int integer = types.integer("int", 4, true);
    public final int word = types.integer("long int", 8, true);
    public final int voidPointer = types.pointer(0);

    private final Path root;
    private final Map<Long, byte[]> pages = new HashMap<>();
    private long nextFunction = TEXT + 0x100;

    public SmallKernel(Path root) {
        this.root = root;
        write("proc/sys/kernel/random/boot_id", "first boot\n");
        write("proc/sys/kernel/osrelease", "6.1.0-test\n");
        write("sys/devices/system/cpu/possible", "0-1\n");
        symbol(TEXT, 'T', "_text");
        symbol(DATA - 0x1000, 'T', "_etext");
    }

    public void symbol(long address, char kind, String name) {
        append("proc/kallsyms", "%016x %c %s\n".formatted(address, kind, name));
    }

    /** Adds a symbol of 0x100 bytes of code, and returns its address. */
    public long code(String name) {
        symbol(nextFunction, 't', name);
        nextFunction += 0x100;
        return nextFunction - 0x100;
    }

    public long function(String name, int result, Parameter... parameters) {
        types.function(name, result, parameters);
        return code(name);
    }

    public void tracepoint(BtfBuilder btf, String name, Parameter... arguments) {
        List<Parameter> named = new ArrayList<>(List.of(new Parameter("__data", voidPointer)));
        named.addAll(List.of(arguments));
        Parameter[] unnamed =
                named.stream().map(each -> new Parameter("", each.type())).toArray(Parameter[]::new);
        btf.typedef("btf_trace_" + name, btf.pointer(btf.prototype(0, unnamed)));
        btf.function("__traceiter_" + name, integer, named.toArray(Parameter[]::new));
    }

    public void module(String name, long address, BtfBuilder btf) {
        append("proc/modules", "%s 16384 0 - Live 0x%x (O)\n".formatted(name, address));
        write("sys/kernel/btf/" + name, btf.bytes());
    }

    /** Writes the note that sysfs shows for a build id. */
    public void buildId(String path, String hex) {
        byte[] id = HexFormat.of().parseHex(hex);
        ByteBuffer note = ByteBuffer.allocate(16 + id.length).order(ByteOrder.LITTLE_ENDIAN);
        write(
                path,
                note.putInt(4)
                        .putInt(id.length)
                        .putInt(3)
                        .put("GNU\0".getBytes(UTF_8))
                        .put(id)
                        .array());
    }

    public void poke(long address, long value, int size) {
        for (int i = 0; i < size; i++) {
            long at = address + i;
            pages.computeIfAbsent(at & -4096, _ -> new byte[4096])[(int) (at & 4095)] = (byte) (value >> (8 * i));
        }
    }

    private byte[] peek(long address, int length) {
        byte[] bytes = new byte[length];
        for (int i = 0; i < length; i++) {
            byte[] page = pages.get((address + i) & -4096);
            if (page == null) {
                return Arrays.copyOf(bytes, i);
            }
            bytes[i] = page[(int) ((address + i) & 4095)];
        }
        return bytes;
    }

    /** What a newly started Tracegate would see. It has tracefs once "tracefs/available_events" is written. */
    public Kernel start() {
        write("sys/kernel/btf/vmlinux", types.bytes());
        return restart();
    }

    public Kernel restart() {
        EventSource tracefs = new EventSource() {
            @Override
            public <T> T use(Function<EventDirectory, T> user) {
                if (!Files.exists(path("tracefs"))) {
                    throw new Failure("cannot mount tracefs", "run as root");
                }
                return user.apply(new EventDirectory(path("tracefs")));
            }
        };
        return new Kernel(
                new SystemFiles(root, root), tracefs, () -> PrivateFiles.directory(path("cache")), this::peek);
    }

    public Path path(String relative) {
        return root.resolve(relative);
    }

    public void write(String relative, String text) {
        write(relative, text.getBytes(UTF_8));
    }

    public void write(String relative, byte[] bytes) {
        try {
            Files.createDirectories(path(relative).getParent());
            Files.write(path(relative), bytes);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void append(String relative, String text) {
        try {
            Files.writeString(path(relative), text, CREATE, APPEND);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
