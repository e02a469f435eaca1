package tracegate.target.unwind;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static org.assertj.core.api.Assertions.assertThat;
import static tracegate.arch.known.Architectures.HOST;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tracegate.testing.Outcome;
import tracegate.testing.Scratch;

/** src/test/c/sampler.c, and the samples that it has taken. */
record Sampler(Path file, List<String> command) {
    private static final Path PROGRAM = Scratch.compile("sampler.c", "sampler", "-O2");
    private static final int REGISTERS_SIZE = 27 * Long.BYTES;

    static Sampler atWrites(Object... command) {
        return of("writes", command);
    }

    static Sampler atEachCall(Object... command) {
        return of("calls", command);
    }

    static Sampler atEachStep(Object... command) {
        return of("steps", command);
    }

    private static Sampler of(String mode, Object... command) {
        Path file = Scratch.path("samples");
        return new Sampler(
                file,
                Stream.concat(Stream.of(PROGRAM, file, mode), Stream.of(command))
                        .map(Object::toString)
                        .toList());
    }

    /** The processes have ended by the time it returns. */
    List<UserSample> run() throws IOException {
        Outcome outcome = Outcome.of(new ProcessBuilder(command));
        assertThat(outcome.status()).as(outcome.err()).isZero();
        return samples();
    }

    List<UserSample> samples() throws IOException {
        return taken().stream().map(Taken::sample).toList();
    }

    record Taken(int thread, UserSample sample) {}

    List<Taken> taken() throws IOException {
        ByteBuffer in;
        try (FileChannel channel = FileChannel.open(file)) {
            in = channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size()).order(LITTLE_ENDIAN);
        }
        List<Taken> samples = new ArrayList<>();
        while (in.hasRemaining()) {
            int thread = (int) in.getLong();
            int process = (int) in.getLong();
            long time = in.getLong();
            int stackSize = (int) in.getLong();
            ByteBuffer registers = take(in, REGISTERS_SIZE);
            samples.add(new Taken(
                    thread,
                    new UserSample(
                            process,
                            time,
                            HOST.registers().all().stream()
                                    .filter(each -> each.dwarfNumber() >= 0 && each.ptRegsOffset() >= 0)
                                    .collect(Collectors.toMap(
                                            Function.identity(), each -> registers.getLong(each.ptRegsOffset()))),
                            false,
                            take(in, stackSize))));
        }
        return samples;
    }

    private static ByteBuffer take(ByteBuffer in, int size) {
        ByteBuffer part = in.slice(in.position(), size).order(LITTLE_ENDIAN);
        in.position(in.position() + size);
        return part;
    }
}
