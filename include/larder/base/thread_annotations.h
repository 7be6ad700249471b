// Annotations for Clang's -Wthread-safety, which finds a field used without its lock.

#ifndef LARDER_BASE_THREAD_ANNOTATIONS_H_
#define LARDER_BASE_THREAD_ANNOTATIONS_H_

#ifdef __clang__
#define LARDER_THREAD_ANNOTATION(x) __attribute__((x))
#else
#define LARDER_THREAD_ANNOTATION(x)
#endif

#define CAPABILITY(name) LARDER_THREAD_ANNOTATION(capability(name))
#define SCOPED_CAPABILITY LARDER_THREAD_ANNOTATION(scoped_lockable)
#define GUARDED_BY(lock) LARDER_THREAD_ANNOTATION(guarded_by(lock))
#define REQUIRES(...) LARDER_THREAD_ANNOTATION(requires_capability(__VA_ARGS__))
#define EXCLUDES(...) LARDER_THREAD_ANNOTATION(locks_excluded(__VA_ARGS__))
#define ACQUIRE(...) LARDER_THREAD_ANNOTATION(acquire_capability(__VA_ARGS__))
#define TRY_ACQUIRE(...) LARDER_THREAD_ANNOTATION(try_acquire_capability(__VA_ARGS__))
#define RELEASE(...) LARDER_THREAD_ANNOTATION(release_capability(__VA_ARGS__))
#define NO_THREAD_SAFETY_ANALYSIS LARDER_THREAD_ANNOTATION(no_thread_safety_analysis)

#endif  // LARDER_BASE_THREAD_ANNOTATIONS_H_
