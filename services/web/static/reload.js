// A dispatcher waiting on a draft sees the decision without reloading, unless they are using the page.
setInterval(() => document.activeElement === document.body && location.reload(), 4000);
